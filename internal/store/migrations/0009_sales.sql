-- The default rate has neither a country nor a customer.
CREATE TABLE vat_rates (
    key          BIGINT PRIMARY KEY,
    version      INTEGER NOT NULL,
    supplier_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    country      TEXT NOT NULL,
    customer_key BIGINT NOT NULL,
    rate         TEXT NOT NULL,
    UNIQUE (supplier_key, customer_key, country)
);

-- In both histories, a row without a value records a removal.
CREATE TABLE vat_history (
    number       BIGSERIAL PRIMARY KEY,
    supplier_key BIGINT NOT NULL,
    country      TEXT NOT NULL,
    customer_key BIGINT NOT NULL,
    at           BIGINT NOT NULL,
    rate         TEXT
);
CREATE INDEX vat_history_rate ON vat_history (supplier_key, customer_key, country, number);

CREATE TABLE share_percentages (
    subject_key BIGINT NOT NULL,
    payee       TEXT NOT NULL,
    version     INTEGER NOT NULL,
    at          BIGINT NOT NULL,
    percent     TEXT,
    PRIMARY KEY (subject_key, payee, version)
);

-- A closed month and all below it never change. A month is written as 2026-03.
CREATE TABLE share_months (
    month     TEXT PRIMARY KEY,
    starts_at BIGINT NOT NULL,
    ends_at   BIGINT NOT NULL
);

CREATE TABLE share_statements (
    month            TEXT NOT NULL REFERENCES share_months,
    kind             TEXT NOT NULL,
    organization_key BIGINT NOT NULL,
    party            TEXT NOT NULL,
    PRIMARY KEY (kind, month, organization_key)
);

CREATE TABLE share_lines (
    key             BIGINT PRIMARY KEY,
    month           TEXT NOT NULL REFERENCES share_months,
    currency        TEXT NOT NULL,
    marketplace_key BIGINT NOT NULL,
    offer_key       BIGINT NOT NULL,
    supplier_key    BIGINT NOT NULL,
    partner_key     BIGINT NOT NULL,
    owner_key       BIGINT NOT NULL,
    figures         TEXT NOT NULL,
    UNIQUE (month, offer_key, marketplace_key, currency)
);

CREATE TABLE share_sales (
    line_key      BIGINT NOT NULL REFERENCES share_lines,
    customer_key  BIGINT NOT NULL,
    bill_key      BIGINT NOT NULL,
    customer_id   TEXT NOT NULL,
    customer_name TEXT NOT NULL,
    revenue       TEXT NOT NULL
);
CREATE INDEX share_sales_line ON share_sales (line_key, customer_key, bill_key);
