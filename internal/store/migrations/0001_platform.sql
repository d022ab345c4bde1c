-- Throughout: times are epoch milliseconds, decimals are text, and an optional
-- reference is 0 when absent, which is why it has no foreign key.

CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE TABLE currencies (
    code TEXT PRIMARY KEY
);

CREATE TABLE timers (
    name TEXT PRIMARY KEY,
    due  BIGINT NOT NULL
);

CREATE TABLE images (
    owner_key    BIGINT PRIMARY KEY,
    content_type TEXT NOT NULL,
    data         BYTEA NOT NULL
);

CREATE TABLE audit_log (
    number          BIGSERIAL PRIMARY KEY,
    at              BIGINT NOT NULL,
    user_key        BIGINT NOT NULL,
    user_id         TEXT NOT NULL,
    organization_id TEXT NOT NULL,
    endpoint        TEXT NOT NULL,
    service         TEXT NOT NULL,
    operation       TEXT NOT NULL,
    request_id      TEXT NOT NULL,
    action          TEXT NOT NULL,
    object_type     TEXT NOT NULL,
    object_key      BIGINT NOT NULL,
    object_id       TEXT NOT NULL,
    object_name     TEXT NOT NULL,
    related_id      TEXT NOT NULL,
    related_name    TEXT NOT NULL
);
CREATE INDEX audit_log_object ON audit_log (object_key, number);

CREATE TABLE languages (
    code   TEXT PRIMARY KEY,
    active BOOLEAN NOT NULL
);
INSERT INTO languages (code, active) VALUES ('de', TRUE), ('en', TRUE), ('ja', TRUE);

-- The platform's own texts have the marketplace key 0.
CREATE TABLE mail_texts (
    marketplace_key BIGINT NOT NULL,
    name            TEXT NOT NULL,
    locale          TEXT NOT NULL REFERENCES languages,
    subject         TEXT NOT NULL,
    body            TEXT NOT NULL,
    PRIMARY KEY (marketplace_key, name, locale)
);
