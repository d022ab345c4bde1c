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
