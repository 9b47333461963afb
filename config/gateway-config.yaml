# What each route of the API behind the gateway needs. A call that matches no rule is refused.
# The format is described in docs/gateway.md. `mithril check-config` checks this file; SIGHUP reloads it.
routes:
  # Declarations between a patient and a doctor.
  - {path: "/api/declarations", methods: [GET], scopes: [declaration:read]}
  - {path: "/api/declarations/{id}", methods: [GET], scopes: [declaration:read]}
  - {path: "/api/declarations/{id}/actions/terminate", methods: [PATCH], scopes: [declaration:write]}
  - {path: "/api/declaration_requests", methods: [POST], scopes: [declaration_request:write]}
  - {path: "/api/declaration_requests/{id}", methods: [GET], scopes: [declaration_request:read]}

  # Employees.
  - {path: "/api/employees", methods: [GET], scopes: [employee:read]}
  - {path: "/api/employees/{id}", methods: [GET], scopes: [employee:read]}
  - {path: "/api/employees/{id}/actions/deactivate", methods: [PATCH], scopes: [employee:write]}
  - {path: "/api/employee_requests", methods: [POST], scopes: [employee_request:write]}

  # Legal entities. An MIS registers one before it has any user there, so with its own key alone.
  - {path: "/api/legal_entities", methods: [GET], scopes: [legal_entity:read]}
  - {path: "/api/legal_entities/{id}", methods: [GET], scopes: [legal_entity:read]}
  - {path: "/api/legal_entities", methods: [PUT], scopes: [legal_entity:write], auth: api_key}

  # Prescriptions.
  - {path: "/api/medication_requests", methods: [GET], scopes: [medication_request:read]}
  - {path: "/api/medication_requests/{id}", methods: [GET], scopes: [medication_request:read]}
  - path: "/api/medication_requests/{id}/actions/reject"
    methods: [PATCH]
    scopes: [medication_request:read, medication_request:write]

  # A patient's app is no MIS, and has no hosting key.
  - {path: "/api/pis/person", methods: [GET], scopes: [person:read], auth: user, psk: false}

  # The MIS's own feed of changes.
  - {path: "/api/events", methods: [GET], scopes: [event:read], auth: api_key}

  # Open to all.
  - {path: "/api/dictionaries", methods: [GET], auth: none, psk: false}
  - {path: "/api/dictionaries/{*rest}", methods: [GET], auth: none, psk: false}

  # A browser's CORS preflight carries no credentials. The API answers it.
  - {path: "/api/{*rest}", methods: [OPTIONS], auth: none, psk: false}
