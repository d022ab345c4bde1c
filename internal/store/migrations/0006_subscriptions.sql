CREATE TABLE subscriptions (
    key                   BIGINT PRIMARY KEY,
    version               INTEGER NOT NULL,
    customer_key          BIGINT NOT NULL REFERENCES organizations,
    id                    TEXT NOT NULL,
    status                TEXT NOT NULL,
    service_key           BIGINT NOT NULL REFERENCES services,
    technical_service_key BIGINT NOT NULL REFERENCES technical_services,
    seller_key            BIGINT NOT NULL REFERENCES organizations,
    supplier_key          BIGINT NOT NULL REFERENCES organizations,
    marketplace_key       BIGINT NOT NULL,
    owner_key             BIGINT NOT NULL,
    unit_key              BIGINT NOT NULL,
    purchase_order        TEXT NOT NULL,
    payment_info_key      BIGINT NOT NULL,
    billing_contact_key   BIGINT NOT NULL,
    cut_off_day           INTEGER NOT NULL,
    instance_id           TEXT NOT NULL,
    access_info           TEXT NOT NULL,
    base_url              TEXT NOT NULL,
    login_path            TEXT NOT NULL,
    progress              TEXT NOT NULL,
    timeout_mail_sent     BOOLEAN NOT NULL,
    awaiting              TEXT NOT NULL,
    held_change           TEXT,
    created_at            BIGINT NOT NULL,
    activated_at          BIGINT NOT NULL,
    expires_at            BIGINT NOT NULL,
    deactivated_at        BIGINT NOT NULL,
    UNIQUE (customer_key, id)
);
CREATE INDEX subscriptions_technical_service_instance_id ON subscriptions (technical_service_key, instance_id);
CREATE INDEX subscriptions_status_expires_at ON subscriptions (status, expires_at);
CREATE INDEX subscriptions_service ON subscriptions (service_key);
CREATE INDEX subscriptions_seller ON subscriptions (seller_key);
CREATE INDEX subscriptions_supplier ON subscriptions (supplier_key);

CREATE TABLE licenses (
    key                 BIGINT PRIMARY KEY,
    version             INTEGER NOT NULL,
    subscription_key    BIGINT NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    user_key            BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    role_key            BIGINT NOT NULL,
    application_user_id TEXT NOT NULL,
    assigned_at         BIGINT NOT NULL,
    UNIQUE (subscription_key, user_key)
);
CREATE INDEX licenses_user ON licenses (user_key);

CREATE TABLE on_behalf_relations (
    provider_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    customer_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    PRIMARY KEY (provider_key, customer_key)
);

CREATE TABLE operation_records (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    transaction_id   TEXT NOT NULL UNIQUE,
    subscription_key BIGINT NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    operation_id     TEXT NOT NULL,
    user_key         BIGINT NOT NULL,
    status           TEXT NOT NULL,
    progress         TEXT NOT NULL,
    started_at       BIGINT NOT NULL
);
CREATE INDEX operation_records_subscription ON operation_records (subscription_key);

-- A delivery can outlive what it is about, so its lane is no foreign key.
CREATE TABLE deliveries (
    key             BIGINT PRIMARY KEY,
    version         INTEGER NOT NULL,
    channel         TEXT NOT NULL,
    lane            BIGINT NOT NULL,
    operation       TEXT NOT NULL,
    target          TEXT NOT NULL,
    organization_id TEXT NOT NULL,
    subject         TEXT NOT NULL,
    arguments       TEXT NOT NULL,
    state           TEXT NOT NULL,
    attempts        INTEGER NOT NULL,
    last_error      TEXT NOT NULL,
    wakes           INTEGER NOT NULL,
    queued_at       BIGINT NOT NULL,
    due_at          BIGINT NOT NULL
);
CREATE INDEX deliveries_lane ON deliveries (lane);
CREATE INDEX deliveries_subject ON deliveries (organization_id, subject);

CREATE TABLE turns (
    lane       BIGINT PRIMARY KEY,
    holder     TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
