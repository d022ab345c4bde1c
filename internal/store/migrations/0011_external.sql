-- The key is the bill's. Nothing refers to the payment info, which may be deleted before the charge.
CREATE TABLE charges (
    key              BIGINT PRIMARY KEY REFERENCES bills,
    version          INTEGER NOT NULL,
    status           TEXT NOT NULL,
    payment_info_key BIGINT NOT NULL,
    payment_info_id  TEXT NOT NULL,
    payment_type_id  TEXT NOT NULL,
    external_id      TEXT NOT NULL,
    basis            TEXT NOT NULL,
    gross            TEXT NOT NULL,
    attempts         INTEGER NOT NULL,
    attempted_at     BIGINT NOT NULL,
    detail           TEXT NOT NULL
);
CREATE INDEX charges_status ON charges (status, key);

CREATE TABLE billing_adapters (
    key           BIGINT PRIMARY KEY,
    version       INTEGER NOT NULL,
    id            TEXT NOT NULL UNIQUE,
    name          TEXT NOT NULL,
    wsdl_url      TEXT NOT NULL,
    login         TEXT NOT NULL,
    password      TEXT NOT NULL,
    push_user_key BIGINT NOT NULL,
    is_default    BOOLEAN NOT NULL
);
INSERT INTO billing_adapters (key, version, id, name, wsdl_url, login, password, push_user_key, is_default)
VALUES (1, 0, 'NATIVE_BILLING', 'Native billing', '', '', '', 0, TRUE);

CREATE TABLE external_prices (
    adapter_key  BIGINT NOT NULL REFERENCES billing_adapters ON DELETE CASCADE,
    uuid         TEXT NOT NULL,
    locale       TEXT NOT NULL,
    content_type TEXT NOT NULL,
    file_name    TEXT NOT NULL,
    tag          TEXT NOT NULL,
    content      BYTEA NOT NULL,
    PRIMARY KEY (adapter_key, uuid, locale)
);
