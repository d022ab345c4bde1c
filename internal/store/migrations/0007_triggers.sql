CREATE TABLE trigger_definitions (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    type             TEXT NOT NULL,
    name             TEXT NOT NULL,
    target           TEXT NOT NULL,
    target_type      TEXT NOT NULL,
    suspends         BOOLEAN NOT NULL
);
CREATE INDEX trigger_definitions_organization ON trigger_definitions (organization_key, type);

CREATE TABLE trigger_processes (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    definition_key   BIGINT NOT NULL REFERENCES trigger_definitions ON DELETE CASCADE,
    organization_key BIGINT NOT NULL,
    user_key         BIGINT NOT NULL,
    status           TEXT NOT NULL,
    announced        BOOLEAN NOT NULL,
    target_names     TEXT NOT NULL,
    parameter        TEXT NOT NULL,
    reason           TEXT NOT NULL,
    created_at       BIGINT NOT NULL
);
CREATE INDEX trigger_processes_definition ON trigger_processes (definition_key);
CREATE INDEX trigger_processes_organization ON trigger_processes (organization_key);

CREATE TABLE trigger_contents (
    process_key BIGINT PRIMARY KEY REFERENCES trigger_processes ON DELETE CASCADE,
    request     TEXT NOT NULL,
    notice      TEXT NOT NULL,
    service     TEXT NOT NULL
);

-- What a held operation is about, so that a second one about the same is refused.
CREATE TABLE trigger_subjects (
    subject     TEXT NOT NULL,
    process_key BIGINT NOT NULL REFERENCES trigger_processes ON DELETE CASCADE,
    PRIMARY KEY (subject, process_key)
);
CREATE INDEX trigger_subjects_process ON trigger_subjects (process_key);

CREATE TABLE platform_sessions (
    user_key   BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    id         TEXT NOT NULL,
    started_at BIGINT NOT NULL,
    PRIMARY KEY (user_key, id)
);

CREATE TABLE service_sessions (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    subscription_key BIGINT NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    id               TEXT NOT NULL,
    user_key         BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    token_hash       TEXT NOT NULL,
    token_expires    BIGINT NOT NULL,
    started_at       BIGINT NOT NULL,
    UNIQUE (subscription_key, id)
);
CREATE INDEX service_sessions_id ON service_sessions (id);
CREATE INDEX service_sessions_user ON service_sessions (user_key);

CREATE TABLE leases (
    name    TEXT PRIMARY KEY,
    holder  TEXT NOT NULL,
    expires BIGINT NOT NULL
);

CREATE TABLE idempotent_calls (
    user_key BIGINT NOT NULL,
    id       TEXT NOT NULL,
    request  TEXT NOT NULL,
    answer   TEXT NOT NULL,
    expires  BIGINT NOT NULL,
    PRIMARY KEY (user_key, id)
);
CREATE INDEX idempotent_calls_expires ON idempotent_calls (expires);
