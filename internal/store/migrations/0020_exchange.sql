-- An assignment of a user of another organization repeats what is needed to name it.
ALTER TABLE licenses ADD COLUMN guest_key BIGINT NOT NULL DEFAULT 0;
ALTER TABLE licenses ADD COLUMN guest_id TEXT NOT NULL DEFAULT '';
ALTER TABLE licenses ADD COLUMN seat_key BIGINT NOT NULL DEFAULT 0;
ALTER TABLE licenses ADD COLUMN pseudonyms TEXT NOT NULL DEFAULT '';

ALTER TABLE access_grants ADD COLUMN share_key BIGINT NOT NULL DEFAULT 0;
ALTER TABLE access_grants ADD COLUMN pseudonyms TEXT NOT NULL DEFAULT '';

-- What the people of one organization get from another.
CREATE TABLE access_shares (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    consumer_key     BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    member_role      TEXT NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    subscription_key BIGINT NOT NULL,
    item             TEXT NOT NULL,
    source           TEXT NOT NULL,
    source_key       BIGINT NOT NULL,
    name             TEXT NOT NULL,
    role             TEXT NOT NULL,
    priority         INTEGER NOT NULL,
    pseudonyms       TEXT NOT NULL,
    expires_at       BIGINT NOT NULL
);
CREATE INDEX access_shares_consumer ON access_shares (consumer_key);
CREATE INDEX access_shares_source ON access_shares (source_key);

CREATE TABLE exchange_members (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL UNIQUE REFERENCES organizations ON DELETE CASCADE,
    note             TEXT NOT NULL,
    vetted_at        BIGINT NOT NULL
);

-- In the tables below, a host's records outlive the people and organizations that were its guests.
CREATE TABLE exchange_agreements (
    key          BIGINT PRIMARY KEY,
    version      INTEGER NOT NULL,
    name         TEXT NOT NULL,
    host_key     BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    consumer_key BIGINT NOT NULL,
    consumer_id  TEXT NOT NULL,
    status       TEXT NOT NULL,
    terms        TEXT NOT NULL,
    pseudonyms   TEXT NOT NULL,
    role_map     TEXT NOT NULL,
    offered_at   BIGINT NOT NULL,
    accepted_at  BIGINT NOT NULL,
    ended_at     BIGINT NOT NULL,
    end_reason   TEXT NOT NULL
);
CREATE INDEX exchange_agreements_host ON exchange_agreements (host_key);
CREATE INDEX exchange_agreements_consumer ON exchange_agreements (consumer_key);

CREATE TABLE tickets (
    key          BIGINT PRIMARY KEY,
    version      INTEGER NOT NULL,
    issuer_key   BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    home_key     BIGINT NOT NULL,
    home_id      TEXT NOT NULL,
    user_key     BIGINT NOT NULL,
    user_id      TEXT NOT NULL,
    status       TEXT NOT NULL,
    terms        TEXT NOT NULL,
    transferable BOOLEAN NOT NULL,
    transfers    INTEGER NOT NULL,
    note         TEXT NOT NULL,
    member_roles TEXT NOT NULL,
    signing_key  TEXT NOT NULL,
    issued_at    BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL,
    end_reason   TEXT NOT NULL
);
CREATE INDEX tickets_issuer ON tickets (issuer_key);
CREATE INDEX tickets_home ON tickets (home_key);

CREATE TABLE guests (
    key                 BIGINT PRIMARY KEY,
    version             INTEGER NOT NULL,
    id                  TEXT NOT NULL,
    application_user_id TEXT NOT NULL,
    seat_key            BIGINT NOT NULL,
    pseudonyms          TEXT NOT NULL,
    used                BOOLEAN NOT NULL,
    host_key            BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    subscription_key    BIGINT NOT NULL,
    subscription_id     TEXT NOT NULL,
    home_key            BIGINT NOT NULL,
    home_id             TEXT NOT NULL,
    user_key            BIGINT NOT NULL,
    user_id             TEXT NOT NULL,
    source_key          BIGINT NOT NULL,
    source_name         TEXT NOT NULL,
    began_at            BIGINT NOT NULL,
    ended_at            BIGINT NOT NULL
);
CREATE INDEX guests_id ON guests (id, subscription_key);
CREATE INDEX guests_application_user_id ON guests (application_user_id, subscription_key);
CREATE INDEX guests_user ON guests (user_key);
CREATE INDEX guests_source ON guests (source_key);

CREATE TABLE exchange_trail (
    key                   BIGINT PRIMARY KEY,
    at                    BIGINT NOT NULL,
    action                TEXT NOT NULL,
    host_key              BIGINT NOT NULL,
    home_key              BIGINT NOT NULL,
    source_key            BIGINT NOT NULL,
    source_name           TEXT NOT NULL,
    actor_organization_id TEXT NOT NULL,
    actor_id              TEXT NOT NULL,
    subscription_id       TEXT NOT NULL,
    guest_id              TEXT NOT NULL,
    user_id               TEXT NOT NULL,
    detail                TEXT NOT NULL
);
CREATE INDEX exchange_trail_host ON exchange_trail (host_key, key);
CREATE INDEX exchange_trail_home ON exchange_trail (home_key, key);
