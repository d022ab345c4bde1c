-- An assignment is granted if the reconciler made it, and manual otherwise.
ALTER TABLE licenses ADD COLUMN granted BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX users_organization_key ON users (organization_key, key);
CREATE INDEX deliveries_lane_key ON deliveries (lane, key);

-- A user without a row is at work, and has no attributes or roles.
CREATE TABLE people (
    user_key      BIGINT PRIMARY KEY REFERENCES users ON DELETE CASCADE,
    attributes    TEXT NOT NULL,
    roles         TEXT NOT NULL,
    standing      TEXT NOT NULL,
    former_status TEXT NOT NULL,
    feed_key      BIGINT NOT NULL
);

CREATE TABLE access_policies (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    name             TEXT NOT NULL,
    description      TEXT NOT NULL,
    expression       TEXT NOT NULL,
    subscription_key BIGINT NOT NULL,
    subscription_id  TEXT NOT NULL,
    item             TEXT NOT NULL,
    role             TEXT NOT NULL,
    priority         INTEGER NOT NULL,
    optional         BOOLEAN NOT NULL,
    UNIQUE (organization_key, name)
);

-- A grant outlives its policy until the reconciler reaches it, so that is no foreign key.
CREATE TABLE access_grants (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    user_key         BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    subscription_key BIGINT NOT NULL,
    item             TEXT NOT NULL,
    source           TEXT NOT NULL,
    source_key       BIGINT NOT NULL,
    name             TEXT NOT NULL,
    policy_key       BIGINT NOT NULL,
    role             TEXT NOT NULL,
    priority         INTEGER NOT NULL,
    expires_at       BIGINT NOT NULL
);
CREATE INDEX access_grants_user ON access_grants (user_key);
CREATE INDEX access_grants_source ON access_grants (source_key);
CREATE INDEX access_grants_expiry ON access_grants (expires_at) WHERE expires_at > 0;

-- The manual items that users have been given.
CREATE TABLE access_items (
    user_key         BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    item             TEXT NOT NULL,
    PRIMARY KEY (user_key, organization_key, item)
);

-- Why a user's grants for a subscription have not become its assignment.
CREATE TABLE access_obstacles (
    user_key         BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    subscription_key BIGINT NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    obstacle         TEXT NOT NULL,
    PRIMARY KEY (user_key, subscription_key)
);
CREATE INDEX access_obstacles_subscription ON access_obstacles (subscription_key, obstacle, user_key);

-- What the reconciler has yet to look at.
CREATE TABLE access_reviews (
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    scope            INTEGER NOT NULL,
    object_key       BIGINT NOT NULL,
    PRIMARY KEY (organization_key, scope, object_key)
);

CREATE TABLE access_feeds (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    name             TEXT NOT NULL,
    kind             TEXT NOT NULL,
    settings         TEXT NOT NULL,
    last_run         TEXT NOT NULL,
    UNIQUE (organization_key, name)
);

-- The changes that a feed's last run has yet to make, one transaction's worth in each row.
CREATE TABLE access_feed_parts (
    feed_key BIGINT NOT NULL REFERENCES access_feeds ON DELETE CASCADE,
    number   INTEGER NOT NULL,
    records  TEXT NOT NULL,
    PRIMARY KEY (feed_key, number)
);
