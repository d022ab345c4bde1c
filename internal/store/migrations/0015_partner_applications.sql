-- The times in these tables are real time.
CREATE TABLE partner_applications (
    key                   BIGINT PRIMARY KEY,
    version               INTEGER NOT NULL,
    organization_key      BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id                    TEXT NOT NULL UNIQUE,
    name                  TEXT NOT NULL,
    origins               TEXT NOT NULL,
    enabled               BOOLEAN NOT NULL,
    secret                TEXT NOT NULL,
    secret_created_at     BIGINT NOT NULL,
    old_secret            TEXT NOT NULL,
    old_secret_expires_at BIGINT NOT NULL
);
CREATE INDEX partner_applications_organization ON partner_applications (organization_key);

-- An index of the column origins, for preflight requests, which name no application.
CREATE TABLE partner_origins (
    origin          TEXT NOT NULL,
    application_key BIGINT NOT NULL REFERENCES partner_applications ON DELETE CASCADE,
    PRIMARY KEY (origin, application_key)
);
CREATE INDEX partner_origins_application ON partner_origins (application_key);

CREATE TABLE partner_revocations (
    key             BIGINT PRIMARY KEY,
    version         INTEGER NOT NULL,
    application_key BIGINT NOT NULL REFERENCES partner_applications ON DELETE CASCADE,
    user_key        BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    issued_until    BIGINT NOT NULL,
    UNIQUE (application_key, user_key)
);
CREATE INDEX partner_revocations_user ON partner_revocations (user_key);
