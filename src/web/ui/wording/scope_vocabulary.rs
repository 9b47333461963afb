//! The known halves of a scope, `<resource>:<action>`, in the order in which pages list them.
//!
//! Their words are in `locales/*/scopes.ftl`.

pub struct Area {
    pub key: &'static str,
    pub resources: &'static [&'static str],
}

/// The first area is for OpenID Connect's scopes, and the last for resources that are not known.
#[rustfmt::skip]
pub const AREAS: &[Area] = &[
    Area { key: "identity", resources: &[] },
    Area { key: "patients", resources: &[
        "person", "personal_data", "profile", "cabinet", "person_documents",
        "person_emergency_contact", "person_request", "person_verification", "preperson",
        "merge_request", "merge_candidate", "authentication_method",
        "authentication_method_request", "confidant_person_relationship",
        "confidant_person_relationship_request", "declaration", "declaration_documents",
        "declaration_request",
    ] },
    Area { key: "records", resources: &[
        "approval", "patient_summary", "episode", "encounter", "medical_event_context", "condition",
        "clinical_impression", "risk_assessment", "observation", "immunization",
        "allergy_intolerance", "diagnostic_report", "specimen", "procedure", "service_request",
        "care_plan", "care_team", "composition",
    ] },
    Area { key: "medicines", resources: &[
        "medication_request", "medication_request_request", "medication_dispense",
        "medication_administration", "medication_statement", "drugs", "medication", "innm",
        "innm_dosage", "medical_program", "medical_program_provision", "program_medication",
        "program_service",
    ] },
    Area { key: "devices", resources: &[
        "device", "device_association", "detected_issue", "device_request", "device_dispense",
        "device_definition",
    ] },
    Area { key: "organisation", resources: &[
        "legal_entity", "related_legal_entities", "legal_entity_merge_job", "division", "employee",
        "employee_request", "employee_role", "party", "party_user", "party_verification",
        "healthcare_service", "license", "equipment", "contract", "contract_request",
        "capitation_report", "reimbursement_report",
    ] },
    Area { key: "reference", resources: &[
        "dictionary", "address", "register", "register_entry", "global_parameters",
        "rule_engine_rule", "composition_configuration", "observation_configurations",
        "devices_configurations", "device_parameters_configurations", "dictionaries_configurations",
    ] },
    Area { key: "access", resources: &[
        "client", "client_type", "connection", "secret", "app", "user", "bl_user", "trusted_person",
        "trusted_confidant_person", "role", "user_role", "global_user_role",
        "authentication_factor", "token", "service_key", "audit", "otp", "job", "event",
    ] },
    Area { key: "other", resources: &[] },
];

#[rustfmt::skip]
pub const ACTIONS: &[&str] = &[
    "read", "details", "read_impersonal", "search", "download", "write", "create", "update",
    "delete", "delete_pis", "sign", "approve", "reject", "cancel", "mark_in_error", "invalidate",
    "use", "makeinprogress", "process", "complete", "stop", "terminate", "activate", "deactivate",
    "block_pharm", "unlock", "unblock_pharm", "resend", "resend_sms", "assign", "merge",
    "mis_verify", "nhs_verify", "refresh", "refresh_secret", "authorize", "login", "sign_up",
    "change_password", "request_factor", "approve_factor", "reset_authentication_method",
    "issue",
];

/// The first of each pair is shown as the second.
pub const RESOURCE_SYNONYMS: &[(&str, &str)] = &[("person_requests", "person_request")];

/// `_pis` and `_pharm` mark the same action when a patient's app or a pharmacy takes it.
pub const ACTION_SYNONYMS: &[(&str, &str)] = &[
    ("read_pis", "read"),
    ("read_pharm", "read"),
    ("view", "read"),
    ("details_pis", "details"),
    ("details_pharm", "details"),
    ("write_pis", "write"),
    ("recall", "delete_pis"),
    ("revoke", "delete_pis"),
    ("sign_pis", "sign"),
    ("reject_pis", "reject"),
    ("reject_pharm", "reject"),
    ("terminate_pis", "terminate"),
    ("deactivate_pis", "deactivate"),
];
