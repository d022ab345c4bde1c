CREATE TABLE marketplaces (
    key                     BIGINT PRIMARY KEY,
    version                 INTEGER NOT NULL,
    id                      TEXT NOT NULL UNIQUE,
    owner_key               BIGINT NOT NULL REFERENCES organizations,
    tenant_key              BIGINT NOT NULL,
    name                    TEXT NOT NULL,
    open                    BOOLEAN NOT NULL,
    restricted              BOOLEAN NOT NULL,
    categories_enabled      BOOLEAN NOT NULL,
    review_enabled          BOOLEAN NOT NULL,
    social_bookmark_enabled BOOLEAN NOT NULL,
    tagging_enabled         BOOLEAN NOT NULL,
    branding_url            TEXT NOT NULL
);

CREATE TABLE marketplace_access (
    marketplace_key  BIGINT NOT NULL REFERENCES marketplaces ON DELETE CASCADE,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    PRIMARY KEY (marketplace_key, organization_key)
);
