-- Nothing here has a foreign key to a subscription: what it owes outlives it.

-- Append only. A change is the JSON of one step in a subscription's history.
CREATE TABLE timeline (
    subscription_key BIGINT NOT NULL,
    number           INTEGER NOT NULL,
    change           TEXT NOT NULL,
    PRIMARY KEY (subscription_key, number)
);

CREATE TABLE events (
    subscription_key BIGINT NOT NULL,
    event_id         TEXT NOT NULL,
    occurred_at      BIGINT NOT NULL,
    multiplier       BIGINT NOT NULL,
    actor            TEXT NOT NULL,
    unique_id        TEXT NOT NULL
);
CREATE INDEX events_usage ON events (subscription_key, occurred_at, event_id, multiplier);
CREATE UNIQUE INDEX events_unique_id ON events (subscription_key, unique_id) WHERE unique_id <> '';

CREATE TABLE bill_accounts (
    subscription_key BIGINT PRIMARY KEY,
    subscription_id  TEXT NOT NULL,
    customer_key     BIGINT NOT NULL,
    charger_key      BIGINT NOT NULL,
    seller_key       BIGINT NOT NULL,
    supplier_key     BIGINT NOT NULL,
    marketplace_key  BIGINT NOT NULL,
    cut_off_day      INTEGER NOT NULL,
    opened_at        BIGINT NOT NULL,
    billed_until     BIGINT NOT NULL,
    closed           BOOLEAN NOT NULL
);
CREATE INDEX bill_accounts_customer ON bill_accounts (customer_key);

-- The events that arrived after their period was billed. They are in events too.
CREATE TABLE late_events (
    number           BIGSERIAL PRIMARY KEY,
    subscription_key BIGINT NOT NULL,
    charger_key      BIGINT NOT NULL,
    event_id         TEXT NOT NULL,
    occurred_at      BIGINT NOT NULL,
    multiplier       BIGINT NOT NULL,
    actor            TEXT NOT NULL,
    unique_id        TEXT NOT NULL,
    received_at      BIGINT NOT NULL,
    settled          BOOLEAN NOT NULL,
    bill_key         BIGINT NOT NULL
);
CREATE INDEX late_events_charger ON late_events (charger_key, number);
CREATE INDEX late_events_open ON late_events (subscription_key, occurred_at) WHERE NOT settled;

CREATE TABLE late_usage_carriers (
    charger_key BIGINT PRIMARY KEY REFERENCES organizations ON DELETE CASCADE
);

CREATE TABLE bill_runs (
    key         BIGINT PRIMARY KEY,
    version     INTEGER NOT NULL,
    horizon     BIGINT NOT NULL,
    started_at  BIGINT NOT NULL,
    finished_at BIGINT NOT NULL,
    accounts    INTEGER NOT NULL,
    examined    INTEGER NOT NULL,
    last_key    BIGINT NOT NULL,
    bills       INTEGER NOT NULL,
    failed      INTEGER NOT NULL,
    failures    TEXT NOT NULL,
    problem     TEXT NOT NULL
);

CREATE TABLE bills (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    run_key          BIGINT NOT NULL,
    subscription_key BIGINT NOT NULL,
    subscription_id  TEXT NOT NULL,
    customer_key     BIGINT NOT NULL,
    charger_key      BIGINT NOT NULL,
    seller_key       BIGINT NOT NULL,
    supplier_key     BIGINT NOT NULL,
    marketplace_key  BIGINT NOT NULL,
    period_start     BIGINT NOT NULL,
    period_end       BIGINT NOT NULL,
    issued_at        BIGINT NOT NULL,
    currency         TEXT NOT NULL,
    discount_percent TEXT NOT NULL,
    net              TEXT NOT NULL,
    gross            TEXT NOT NULL,
    UNIQUE (subscription_key, period_end)
);
CREATE INDEX bills_charger ON bills (charger_key, run_key, period_end, subscription_key);
CREATE INDEX bills_customer ON bills (customer_key, run_key, period_end, subscription_key);
CREATE INDEX bills_order ON bills (run_key, period_end, subscription_key);
CREATE INDEX bills_period_end ON bills (period_end, key);

CREATE TABLE bill_revenues (
    bill_key        BIGINT NOT NULL REFERENCES bills,
    price_model_key BIGINT NOT NULL,
    service_key     BIGINT NOT NULL,
    offer_key       BIGINT NOT NULL,
    template_key    BIGINT NOT NULL,
    offering        TEXT NOT NULL,
    service_id      TEXT NOT NULL,
    costs           TEXT NOT NULL,
    revenue         TEXT NOT NULL,
    PRIMARY KEY (bill_key, service_key)
);

CREATE TABLE bill_documents (
    bill_key BIGINT PRIMARY KEY REFERENCES bills,
    details  TEXT NOT NULL,
    lines    TEXT NOT NULL
);

CREATE TABLE credit_notes (
    key       BIGINT PRIMARY KEY,
    version   INTEGER NOT NULL,
    bill_key  BIGINT NOT NULL REFERENCES bills,
    net       TEXT NOT NULL,
    gross     TEXT NOT NULL,
    reason    TEXT NOT NULL,
    author    TEXT NOT NULL,
    issued_at BIGINT NOT NULL
);
CREATE INDEX credit_notes_bill ON credit_notes (bill_key);
