openapi: 3.1.0
info:
  title: What Mithril asks of the register of persons
  version: "1"
  license: {name: MIT, identifier: MIT}
  description: |
    The operator puts an adapter that answers these four requests at `MITHRIL_REGISTER_URL`. Any status that is not
    listed here, a redirect, a reply in another form and a reply over 1 MiB count as an outage. Fields of a reply that
    are not listed are ignored. Each request has the `X-Request-ID` of the call that caused it.
servers:
  - url: https://register.example
security:
  - key: []
  - certificate: []

paths:
  /persons/{id}:
    get:
      operationId: findPerson
      summary: One person, active or not
      description: Asked at a patient's every login, approval and refresh.
      parameters:
        - {name: id, in: path, required: true, schema: {type: string, format: uuid}}
      responses:
        "200":
          description: The person, whose `id` must be the one that was asked for.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/OnePerson"}
        "404":
          description: There is no such person.

  /persons/search:
    post:
      operationId: searchPersons
      summary: The active persons who have a number
      description: |
        Asked at a first sign-in, and when a confidant names a ward. A signer gets the account of the one person who is
        returned, so the number must match exactly.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              oneOf: [{required: [tax_id]}, {required: [document]}]
              properties:
                tax_id: {type: string}
                document: {$ref: "#/components/schemas/Document"}
                last_name:
                  type: string
                  description: Only for a ward, as the confidant typed it. The adapter compares it.
                given_name:
                  type: string
                  description: Likewise.
      responses:
        "200":
          description: Everyone who matches, which may be nobody.
          content:
            application/json:
              schema:
                type: object
                required: [data]
                properties:
                  data: {type: array, items: {$ref: "#/components/schemas/Person"}}

  /persons/validate:
    post:
      operationId: validatePerson
      summary: Check a sign-up's form, and change nothing
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [person]
              properties:
                person: {$ref: "#/components/schemas/Form"}
      responses:
        "200":
          description: The form is acceptable. The body is ignored.
        "422": {$ref: "#/components/responses/Refused"}

  /persons:
    post:
      operationId: matchOrCreatePerson
      summary: Find the person of a form, or create them
      description: |
        If the form has `confidant_person`, the adapter also finds or creates that relationship, and lists it in the
        reply. A new one is `VERIFICATION_NEEDED`, with the reason `ONLINE_TRIGGERED_BY_PIS_REGISTRATION_VIA_CONFIDANT`.

        Whoever signed a form of their own gets the account of the person that is returned. Mithril has checked only
        their number and their names against the certificate, and the rest is the signer's own word. So never match a
        person who has another tax number or other names.
      parameters:
        - name: Idempotency-Key
          in: header
          required: true
          description: The same for the same signature. Requests that share it, even at once, must make one person.
          schema: {type: string}
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [person, signed_content]
              properties:
                person: {$ref: "#/components/schemas/Form"}
                signed_content:
                  type: string
                  description: The signature in base64, for the archive. Mithril keeps no copy.
      responses:
        "200":
          description: One person matches.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/OnePerson"}
        "201":
          description: Nobody matched, and this person was created, now or by a request with the same key.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/OnePerson"}
        "409":
          description: Several persons match.
        "422": {$ref: "#/components/responses/Refused"}

components:
  securitySchemes:
    key:
      type: http
      scheme: bearer
      description: "`MITHRIL_REGISTER_KEY`"
    certificate:
      type: mutualTLS
      description: "`MITHRIL_REGISTER_CERTIFICATE`"

  responses:
    Refused:
      description: The form is not acceptable. The app gets `message`, cut to 300 characters, and `invalid` as it is.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error:
                type: object
                properties:
                  message: {type: string, examples: [Submitted document type is not allowed]}
                  invalid:
                    type: array
                    description: The fields at fault, in eHealth's envelope.
                    items: {type: object}

  schemas:
    OnePerson:
      type: object
      required: [data]
      properties:
        data: {$ref: "#/components/schemas/Person"}

    Person:
      type: object
      required: [id, is_active, birth_date, has_legal_capacity_document, confidants]
      properties:
        id: {type: string, format: uuid}
        is_active: {type: boolean}
        birth_date: {type: string, format: date}
        has_legal_capacity_document:
          type: boolean
          description: Whether a minor has a document that gives them full legal capacity.
        confidants:
          type: array
          description: All who act for this person. A relationship that is left out has ended.
          items: {$ref: "#/components/schemas/Confidant"}
        name:
          type: [string, "null"]
          description: What the pages call a new user. Without it, a signer has the certificate's name, and a ward none.

    Confidant:
      type: object
      required: [confidant_person_id, verification_status, is_active]
      properties:
        confidant_person_id: {type: string, format: uuid}
        verification_status:
          type: string
          description: |
            `VERIFIED`, `VERIFICATION_NEEDED`, `IN_REVIEW` or `NOT_VERIFIED`, in any case. Any other counts as the last.
        verification_reason: {type: [string, "null"]}
        is_active: {type: boolean}
        active_to:
          type: [string, "null"]
          format: date
          description: The first day on which the relationship no longer holds.

    Document:
      type: object
      required: [type, number]
      properties:
        type: {type: string, examples: [PASSPORT, NATIONAL_ID, BIRTH_CERTIFICATE]}
        number: {type: string}

    Form:
      type: object
      description: |
        The `person` that was signed, unchanged. Mithril checks that the required fields are there, and leaves their
        content to the adapter.
      required:
        - first_name
        - last_name
        - birth_date
        - birth_country
        - birth_settlement
        - gender
        - no_tax_id
        - secret
        - documents
        - addresses
        - emergency_contact
      properties:
        authentication_methods:
          type: [array, "null"]
          description: In one's own form, Mithril has had the phone confirmed. In a ward's, it has checked nothing.
        confidant_person:
          type: [object, "null"]
          description: |
            In a ward's form, and in no other. Mithril has checked that `person_id` is the signer's. The adapter decides
            whether this person may have a confidant, and on these documents.
          required: [person_id]
          properties:
            person_id: {type: string, format: uuid}
