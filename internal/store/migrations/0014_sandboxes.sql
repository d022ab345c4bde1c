-- An API caller is a row of users with a profile, so that its login is read as fast as a person's.
ALTER TABLE users ADD COLUMN api TEXT;
CREATE INDEX users_api_callers ON users (organization_key) WHERE api IS NOT NULL;

ALTER TABLE services ADD COLUMN audience TEXT NOT NULL DEFAULT '[]';
ALTER TABLE services ADD COLUMN only_payment_types TEXT NOT NULL DEFAULT '[]';

-- A subscription repeats its copy's offer, from which it inherits its rights.
ALTER TABLE subscriptions ADD COLUMN offer_key BIGINT NOT NULL DEFAULT 0;
ALTER TABLE subscriptions ADD COLUMN template_key BIGINT NOT NULL DEFAULT 0;
UPDATE subscriptions SET
    offer_key = (SELECT c.offer_key FROM services c WHERE c.key = subscriptions.service_key),
    template_key = (SELECT c.template_key FROM services c WHERE c.key = subscriptions.service_key);

ALTER TABLE organizations ADD COLUMN locked_by TEXT NOT NULL DEFAULT '[]';

CREATE TABLE mandates (
    caller_key       BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    agent_roles      TEXT NOT NULL,
    PRIMARY KEY (caller_key, organization_key)
);
CREATE INDEX mandates_organization ON mandates (organization_key);

-- The target is an offer, a subscription or a payment type, or 0 for the default.
CREATE TABLE object_rights (
    caller_key       BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    target_key       BIGINT NOT NULL,
    scope            TEXT NOT NULL,
    rights           INTEGER NOT NULL,
    PRIMARY KEY (caller_key, organization_key, target_key)
);

-- A record outlives its agent, so it repeats the names.
CREATE TABLE proxied_purchases (
    key                   BIGINT PRIMARY KEY,
    version               INTEGER NOT NULL,
    subscription_key      BIGINT NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    subscription_id       TEXT NOT NULL,
    service_id            TEXT NOT NULL,
    conversion            BOOLEAN NOT NULL,
    customer_id           TEXT NOT NULL,
    caller_key            BIGINT NOT NULL,
    caller_name           TEXT NOT NULL,
    agent_organization_id TEXT NOT NULL,
    made_at               BIGINT NOT NULL
);
CREATE INDEX proxied_purchases_subscription ON proxied_purchases (subscription_key);

CREATE TABLE account_notes (
    key         BIGINT PRIMARY KEY,
    version     INTEGER NOT NULL,
    seller_key  BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    account_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    kind        TEXT NOT NULL,
    text        TEXT NOT NULL,
    author_key  BIGINT NOT NULL,
    author      TEXT NOT NULL,
    written_at  BIGINT NOT NULL
);
CREATE INDEX account_notes_account ON account_notes (account_key, seller_key);
