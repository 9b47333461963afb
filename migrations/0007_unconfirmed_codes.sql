-- SMS codes that the gateway was given and has not confirmed, oldest first. Any of them may have reached the phone.
ALTER TABLE logins
    ADD COLUMN unconfirmed_otps bytea[] NOT NULL DEFAULT '{}',
    ADD COLUMN unconfirmed_otp_expiries timestamptz[] NOT NULL DEFAULT '{}';
