CREATE TABLE entitlement_applications (
    key                   BIGINT PRIMARY KEY,
    version               INTEGER NOT NULL,
    organization_key      BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id                    TEXT NOT NULL,
    description           TEXT NOT NULL,
    technical_service_key BIGINT NOT NULL,
    client_keys           TEXT NOT NULL,
    model_version         BIGINT NOT NULL,
    UNIQUE (organization_key, id)
);

CREATE TABLE entitlement_versions (
    key             BIGINT PRIMARY KEY,
    version         INTEGER NOT NULL,
    application_key BIGINT NOT NULL REFERENCES entitlement_applications ON DELETE CASCADE,
    number          BIGINT NOT NULL,
    created_at      BIGINT NOT NULL,
    user_id         TEXT NOT NULL,
    comment         TEXT NOT NULL,
    removed         INTEGER NOT NULL,
    added           INTEGER NOT NULL,
    UNIQUE (application_key, number)
);

-- A row belongs to the versions from added_in up to, but without, removed_in.
-- That is 0 while it belongs to the current one.
CREATE TABLE entitlement_entries (
    application_key BIGINT NOT NULL REFERENCES entitlement_applications ON DELETE CASCADE,
    digest          TEXT NOT NULL,
    added_in        BIGINT NOT NULL,
    removed_in      BIGINT NOT NULL,
    kind            TEXT NOT NULL,
    body            TEXT NOT NULL,
    PRIMARY KEY (application_key, digest, added_in)
);
CREATE INDEX entitlement_entries_added ON entitlement_entries (application_key, added_in);
CREATE INDEX entitlement_entries_removed ON entitlement_entries (application_key, removed_in) WHERE removed_in <> 0;
CREATE INDEX entitlement_delegations ON entitlement_entries (application_key, kind) WHERE kind = 'delegations';
