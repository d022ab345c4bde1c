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
    operation       TEXT NOT NULL,
    request_id      TEXT NOT NULL,
    action          TEXT NOT NULL,
    object_type     TEXT NOT NULL,
    object_key      BIGINT NOT NULL
);
CREATE INDEX audit_log_at ON audit_log (at);
