CREATE TABLE technical_services (
    key                   BIGINT PRIMARY KEY,
    version               INTEGER NOT NULL,
    provider_key          BIGINT NOT NULL REFERENCES organizations,
    id                    TEXT NOT NULL,
    build                 TEXT NOT NULL,
    access_type           TEXT NOT NULL,
    base_url              TEXT NOT NULL,
    login_path            TEXT NOT NULL,
    billing_id            TEXT NOT NULL,
    asynchronous          BOOLEAN NOT NULL,
    provisioning_url      TEXT NOT NULL,
    provisioning_version  TEXT NOT NULL,
    provisioning_user     TEXT NOT NULL,
    provisioning_password TEXT NOT NULL,
    provisioning_timeout  BIGINT NOT NULL,
    only_one_subscription BOOLEAN NOT NULL,
    allows_on_behalf      BOOLEAN NOT NULL,
    access_info           TEXT NOT NULL,
    description           TEXT NOT NULL,
    license               TEXT NOT NULL,
    tags                  TEXT NOT NULL,
    parameters            TEXT NOT NULL,
    events                TEXT NOT NULL,
    roles                 TEXT NOT NULL,
    operations            TEXT NOT NULL,
    UNIQUE (provider_key, id)
);

CREATE TABLE marketing_permissions (
    supplier_key          BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    technical_service_key BIGINT NOT NULL REFERENCES technical_services ON DELETE CASCADE,
    PRIMARY KEY (supplier_key, technical_service_key)
);

CREATE TABLE services (
    key                   BIGINT PRIMARY KEY,
    version               INTEGER NOT NULL,
    kind                  TEXT NOT NULL,
    technical_service_key BIGINT NOT NULL REFERENCES technical_services,
    seller_key            BIGINT NOT NULL REFERENCES organizations,
    supplier_key          BIGINT NOT NULL REFERENCES organizations,
    offering              TEXT NOT NULL,
    template_key          BIGINT NOT NULL,
    offer_key             BIGINT NOT NULL,
    customer_key          BIGINT NOT NULL,
    id                    TEXT NOT NULL,
    status                TEXT NOT NULL,
    configurator_url      TEXT NOT NULL,
    custom_tab_url        TEXT NOT NULL,
    name                  TEXT NOT NULL,
    short_description     TEXT NOT NULL,
    description           TEXT NOT NULL,
    custom_tab_name       TEXT NOT NULL,
    parameters            TEXT NOT NULL,
    price_model           TEXT,
    price_model_key       BIGINT NOT NULL,
    text_versions         TEXT NOT NULL,
    payment_types         TEXT NOT NULL,
    marketplace_key       BIGINT NOT NULL,
    anonymous_visible     BOOLEAN NOT NULL,
    visible_in_catalog    BOOLEAN NOT NULL,
    categories            TEXT NOT NULL,
    created_at            BIGINT NOT NULL,
    activated_at          BIGINT NOT NULL
);
CREATE INDEX services_seller_kind ON services (seller_key, kind);
CREATE INDEX services_template_kind ON services (template_key, kind);
CREATE INDEX services_technical_service_kind ON services (technical_service_key, kind);
CREATE INDEX services_marketplace ON services (marketplace_key);
CREATE INDEX services_customer_kind ON services (customer_key, kind);
CREATE INDEX services_price_model ON services (price_model_key);
CREATE UNIQUE INDEX services_template_id ON services (seller_key, id) WHERE kind = 'TEMPLATE' AND status <> 'DELETED';

CREATE TABLE upgrade_paths (
    source_key BIGINT NOT NULL REFERENCES services ON DELETE CASCADE,
    target_key BIGINT NOT NULL REFERENCES services ON DELETE CASCADE,
    PRIMARY KEY (source_key, target_key)
);
CREATE INDEX upgrade_paths_target ON upgrade_paths (target_key);
