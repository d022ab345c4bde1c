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

CREATE TABLE marketplace_sellers (
    marketplace_key BIGINT NOT NULL REFERENCES marketplaces ON DELETE CASCADE,
    seller_key      BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    standing        TEXT NOT NULL,
    PRIMARY KEY (marketplace_key, seller_key)
);

CREATE TABLE categories (
    key             BIGINT PRIMARY KEY,
    version         INTEGER NOT NULL,
    marketplace_key BIGINT NOT NULL REFERENCES marketplaces,
    id              TEXT NOT NULL,
    name            TEXT NOT NULL,
    UNIQUE (marketplace_key, id)
);

-- A row's key is that of the service, technical service or category whose texts it indexes.
CREATE TABLE search_documents (
    key    BIGINT PRIMARY KEY,
    tokens TEXT NOT NULL
);
