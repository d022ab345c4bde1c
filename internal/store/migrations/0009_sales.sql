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
