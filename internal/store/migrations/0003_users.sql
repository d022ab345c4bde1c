CREATE TABLE users (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    tenant_key       BIGINT NOT NULL,
    id               TEXT NOT NULL,
    realm_id         TEXT NOT NULL,
    status           TEXT NOT NULL,
    roles            TEXT NOT NULL,
    salutation       TEXT NOT NULL,
    first_name       TEXT NOT NULL,
    additional_name  TEXT NOT NULL,
    last_name        TEXT NOT NULL,
    email            TEXT NOT NULL,
    folded_email     TEXT NOT NULL,
    address          TEXT NOT NULL,
    phone            TEXT NOT NULL,
    locale           TEXT NOT NULL,
    password_hash    TEXT NOT NULL,
    failed_logins    INTEGER NOT NULL,
    directory_fields TEXT NOT NULL,
    master_key       BIGINT NOT NULL,
    last_access      BIGINT NOT NULL,
    created_at       BIGINT NOT NULL,
    UNIQUE (tenant_key, id)
);
CREATE INDEX users_organization ON users (organization_key);
CREATE INDEX users_master ON users (master_key) WHERE master_key <> 0;
CREATE INDEX users_folded_email ON users (folded_email);

-- When each network may next try the password of a locked operator, in real time.
CREATE TABLE login_turns (
    user_key BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    network  TEXT NOT NULL,
    next_at  BIGINT NOT NULL,
    PRIMARY KEY (user_key, network)
);

CREATE TABLE user_links (
    user_key        BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    purpose         TEXT NOT NULL,
    digest          TEXT NOT NULL UNIQUE,
    marketplace_key BIGINT NOT NULL,
    issued_at       BIGINT NOT NULL,
    PRIMARY KEY (user_key, purpose)
);

-- Users who were deleted before they had confirmed their accounts.
CREATE TABLE removed_users (
    id              TEXT NOT NULL,
    organization_id TEXT NOT NULL,
    PRIMARY KEY (id, organization_id)
);

CREATE TABLE user_import_rows (
    import_key BIGINT NOT NULL,
    line       INTEGER NOT NULL,
    person     TEXT NOT NULL,
    done       BOOLEAN NOT NULL,
    failure    TEXT NOT NULL,
    PRIMARY KEY (import_key, line)
);

-- The row of the operator's organization holds the platform's values.
CREATE TABLE directories (
    organization_key BIGINT PRIMARY KEY REFERENCES organizations ON DELETE CASCADE,
    properties       TEXT NOT NULL
);

CREATE TABLE units (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    name             TEXT NOT NULL,
    description      TEXT NOT NULL,
    reference_id     TEXT NOT NULL,
    is_default       BOOLEAN NOT NULL,
    UNIQUE (organization_key, name)
);

CREATE TABLE unit_members (
    unit_key BIGINT NOT NULL REFERENCES units ON DELETE CASCADE,
    user_key BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    role     TEXT NOT NULL,
    PRIMARY KEY (user_key, unit_key)
);
CREATE INDEX unit_members_unit ON unit_members (unit_key);

-- A service without a row is accessible to the unit.
CREATE TABLE unit_restrictions (
    unit_key    BIGINT NOT NULL REFERENCES units ON DELETE CASCADE,
    service_key BIGINT NOT NULL,
    visible     BOOLEAN NOT NULL,
    PRIMARY KEY (unit_key, service_key)
);
