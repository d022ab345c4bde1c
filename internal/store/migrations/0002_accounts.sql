CREATE TABLE organizations (
    key                            BIGINT PRIMARY KEY,
    version                        INTEGER NOT NULL,
    id                             TEXT NOT NULL UNIQUE,
    tenant_key                     BIGINT NOT NULL,
    roles                          TEXT NOT NULL,
    name                           TEXT NOT NULL,
    email                          TEXT NOT NULL,
    support_email                  TEXT NOT NULL,
    address                        TEXT NOT NULL,
    phone                          TEXT NOT NULL,
    url                            TEXT NOT NULL,
    locale                         TEXT NOT NULL,
    country                        TEXT NOT NULL,
    description                    TEXT NOT NULL,
    distinguished_name             TEXT NOT NULL,
    name_digest                    TEXT NOT NULL,
    cut_off_day                    INTEGER NOT NULL,
    operator_share                 TEXT NOT NULL,
    registrar_key                  BIGINT NOT NULL,
    created_at                     BIGINT NOT NULL,
    deregistered_at                BIGINT NOT NULL,
    granted_payment_types          TEXT NOT NULL,
    default_customer_payment_types TEXT NOT NULL,
    default_service_payment_types  TEXT NOT NULL
);
CREATE UNIQUE INDEX organizations_name_digest ON organizations (name_digest) WHERE name_digest <> '';

CREATE TABLE customers (
    key           BIGINT PRIMARY KEY,
    version       INTEGER NOT NULL,
    seller_key    BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    customer_key  BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    payment_types TEXT NOT NULL,
    discount      TEXT,
    UNIQUE (seller_key, customer_key)
);
CREATE INDEX customers_customer ON customers (customer_key);

CREATE TABLE payment_types (
    key        BIGINT PRIMARY KEY,
    version    INTEGER NOT NULL,
    id         TEXT NOT NULL UNIQUE,
    psp_key    BIGINT NOT NULL,
    collection TEXT NOT NULL,
    name       TEXT NOT NULL
);
INSERT INTO payment_types (key, version, id, psp_key, collection, name)
VALUES (3, 0, 'INVOICE', 1, 'ORGANIZATION', '{"de":"Rechnung","en":"Invoice","ja":"請求書"}');

CREATE TABLE payment_infos (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id               TEXT NOT NULL,
    payment_type_id  TEXT NOT NULL,
    external_id      TEXT NOT NULL,
    provider         TEXT NOT NULL,
    account_number   TEXT NOT NULL,
    UNIQUE (organization_key, id)
);

CREATE TABLE billing_contacts (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id               TEXT NOT NULL,
    company_name     TEXT NOT NULL,
    email            TEXT NOT NULL,
    address          TEXT NOT NULL,
    use_organization BOOLEAN NOT NULL,
    UNIQUE (organization_key, id)
);

CREATE TABLE uda_definitions (
    key           BIGINT PRIMARY KEY,
    version       INTEGER NOT NULL,
    supplier_key  BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    id            TEXT NOT NULL,
    target_type   TEXT NOT NULL,
    configuration TEXT NOT NULL,
    default_value TEXT NOT NULL,
    UNIQUE (supplier_key, target_type, id)
);

CREATE TABLE udas (
    key            BIGINT PRIMARY KEY,
    version        INTEGER NOT NULL,
    definition_key BIGINT NOT NULL REFERENCES uda_definitions ON DELETE CASCADE,
    target_key     BIGINT NOT NULL,
    value          TEXT NOT NULL,
    UNIQUE (target_key, definition_key)
);
CREATE INDEX udas_definition ON udas (definition_key);

CREATE TABLE psps (
    key                BIGINT PRIMARY KEY,
    version            INTEGER NOT NULL,
    id                 TEXT NOT NULL UNIQUE,
    wsdl_url           TEXT NOT NULL,
    distinguished_name TEXT NOT NULL,
    settings           TEXT NOT NULL
);
INSERT INTO psps (key, version, id, wsdl_url, distinguished_name, settings) VALUES (1, 0, 'Invoice', '', '', '[]');

CREATE TABLE psp_accounts (
    key        BIGINT PRIMARY KEY,
    version    INTEGER NOT NULL,
    seller_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    psp_key    BIGINT NOT NULL REFERENCES psps,
    identifier TEXT NOT NULL,
    UNIQUE (seller_key, psp_key)
);
