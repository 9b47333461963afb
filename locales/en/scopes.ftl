### A scope is <resource>:<action>. src/web/ui/wording/scope_vocabulary.rs has their order.

## Who you are

area-identity = Who you are
identity-openid = Your account’s identifier
identity-email = Your e-mail address
identity-profile = Your name, language and person identifier
identity-roles = Your roles

## Patients

area-patients = Patients
resource-person = Personal details
resource-personal_data = Patients’ personal data
resource-profile = Your profile
resource-cabinet = The patient’s cabinet
resource-person_documents = Identity documents
resource-person_emergency_contact = Emergency contacts
resource-person_request = Patient registration requests
resource-person_verification = Checks of patients’ details
resource-preperson = Unidentified patients
resource-merge_request = Requests to merge a patient’s records
resource-merge_candidate = Possible duplicate patients
resource-authentication_method = Ways to confirm identity
resource-authentication_method_request = Requests to change how identity is confirmed
resource-confidant_person_relationship = Confidants
resource-confidant_person_relationship_request = Requests about confidants
resource-declaration = Declarations with a doctor
resource-declaration_documents = Documents of declarations
resource-declaration_request = Declaration requests

## Medical records

area-records = Medical records
resource-approval = Patients’ consents to open their records
resource-patient_summary = Patient summaries
resource-episode = Episodes of care
resource-encounter = Visits
resource-medical_event_context = The context of medical records
resource-condition = Diagnoses
resource-clinical_impression = Clinical assessments
resource-risk_assessment = Risk assessments
resource-observation = Observations
resource-immunization = Vaccinations
resource-allergy_intolerance = Allergies
resource-diagnostic_report = Test results
resource-specimen = Specimens
resource-procedure = Procedures
resource-service_request = Referrals
resource-care_plan = Care plans
resource-care_team = Care teams
resource-composition = Medical certificates

## Medicines and prescriptions

area-medicines = Medicines and prescriptions
resource-medication_request = Prescriptions
resource-medication_request_request = Draft prescriptions
resource-medication_dispense = Dispensing of medicines
resource-medication_administration = Medicines given
resource-medication_statement = Medicines being taken
resource-drugs = The register of medicines
resource-medication = Brands of medicines
resource-innm = Active substances
resource-innm_dosage = Dosage forms
resource-medical_program = Medical programmes
resource-medical_program_provision = Taking part in medical programmes
resource-program_medication = Medicines in medical programmes
resource-program_service = Services in medical programmes

## Medical devices

area-devices = Medical devices
resource-device = Patients’ devices
resource-device_association = Links between devices and patients
resource-detected_issue = Problems found with devices
resource-device_request = Prescriptions for devices
resource-device_dispense = Dispensing of devices
resource-device_definition = The register of devices

## The organisation

area-organisation = The organisation
resource-legal_entity = Its details
resource-related_legal_entities = Related organisations
resource-legal_entity_merge_job = Progress of mergers
resource-division = Divisions
resource-employee = Employees
resource-employee_request = Invitations to employees
resource-employee_role = Employees’ roles in services
resource-party = Employees’ personal details
resource-party_user = Employees’ accounts
resource-party_verification = Checks of employees’ details
resource-healthcare_service = Services
resource-license = Licences
resource-equipment = Equipment
resource-contract = Contracts with the health service
resource-contract_request = Contract requests
resource-capitation_report = Reports on payment for each patient
resource-reimbursement_report = Reports on reimbursed medicines

## Reference data and rules

area-reference = Reference data and rules
resource-dictionary = Dictionaries
resource-address = Addresses
resource-register = Uploaded registers
resource-register_entry = Entries of uploaded registers
resource-global_parameters = System-wide parameters
resource-rule_engine_rule = Rules that check records
resource-composition_configuration = Rules for medical certificates
resource-observation_configurations = Rules for observations
resource-devices_configurations = Rules for devices
resource-device_parameters_configurations = Rules for devices’ parameters
resource-dictionaries_configurations = Rules for dictionaries

## Access and settings

area-access = Access and settings
resource-client = Registration in eHealth
resource-client_type = Types of organisations and apps
resource-connection = Connections to an MIS
resource-secret = The organisation’s secret key
resource-app = Permissions you have given
resource-user = User accounts
resource-bl_user = The list of barred users
resource-trusted_person = Patients whom the app identifies
resource-trusted_confidant_person = Confidants whom the app identifies
resource-role = Roles
resource-user_role = Users’ roles at organisations
resource-global_user_role = Users’ roles everywhere
resource-authentication_factor = Users’ second factors
resource-token = Users’ sessions
resource-service_key = Service keys
resource-audit = The audit trail
resource-otp = Verification codes
resource-job = Progress of requests
resource-event = The feed of events

## Other

area-other = Other

## Actions

action-read = view
action-details = view in detail
action-read_impersonal = view without personal details
action-search = search
action-download = download
action-write = create and change
action-create = create
action-update = change
action-delete = delete
action-delete_pis = withdraw
action-sign = sign
action-approve = approve
action-reject = reject
action-cancel = cancel
action-mark_in_error = mark as an error
action-invalidate = declare invalid
action-use = accept
action-makeinprogress = start work on
action-process = process
action-complete = complete
action-stop = stop
action-terminate = end
action-activate = activate
action-deactivate = deactivate
action-block_pharm = block
action-issue = issue without a password
action-unlock = unlock
action-unblock_pharm = unblock
action-resend = send again
action-resend_sms = send the text message again
action-assign = assign for review
action-merge = merge
action-mis_verify = verify as an MIS
action-nhs_verify = verify as the health service
action-refresh = replace
action-refresh_secret = replace the secret key
action-authorize = give new ones in your name
action-login = sign in
action-sign_up = register
action-change_password = change your password
action-request_factor = set up your second factor
action-approve_factor = confirm your second factor
action-reset_authentication_method = reset how identity is confirmed
