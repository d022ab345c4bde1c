CREATE TABLE tenants (
    key         BIGINT PRIMARY KEY,
    version     INTEGER NOT NULL,
    id          TEXT NOT NULL UNIQUE,
    name        TEXT NOT NULL,
    description TEXT NOT NULL,
    settings    TEXT NOT NULL
);

CREATE TABLE trusted_issuers (
    key         BIGINT PRIMARY KEY,
    version     INTEGER NOT NULL,
    tenant_key  BIGINT NOT NULL,
    name        TEXT NOT NULL,
    audience    TEXT NOT NULL,
    certificate BYTEA NOT NULL,
    allow_sha1  BOOLEAN NOT NULL
);
CREATE INDEX trusted_issuers_tenant ON trusted_issuers (tenant_key);

-- A row outlives its organization and user, so that the certificate stays dead.
CREATE TABLE certificates (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    identity         TEXT NOT NULL UNIQUE,
    serial           TEXT NOT NULL,
    organization_key BIGINT NOT NULL,
    user_key         BIGINT NOT NULL,
    psp_key          BIGINT NOT NULL,
    der              BYTEA NOT NULL,
    expires_at       BIGINT NOT NULL,
    revoked_at       BIGINT NOT NULL
);
CREATE INDEX certificates_serial ON certificates (serial);

CREATE TABLE used_nonces (
    value      TEXT PRIMARY KEY,
    expires_at BIGINT NOT NULL
);
