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
    cut_off_day                    INTEGER NOT NULL,
    operator_share                 TEXT NOT NULL,
    registrar_key                  BIGINT NOT NULL,
    created_at                     BIGINT NOT NULL,
    deregistered_at                BIGINT NOT NULL,
    granted_payment_types          TEXT NOT NULL,
    default_customer_payment_types TEXT NOT NULL,
    default_service_payment_types  TEXT NOT NULL
);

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
