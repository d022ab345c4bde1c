-- The file as it was written, and what it says.
CREATE TABLE access_workflows (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL UNIQUE REFERENCES organizations ON DELETE CASCADE,
    source           TEXT NOT NULL,
    rules            TEXT NOT NULL
);

CREATE TABLE access_requests (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    user_key         BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    policy_key       BIGINT NOT NULL,
    policy_name      TEXT NOT NULL,
    subscription_key BIGINT NOT NULL,
    item             TEXT NOT NULL,
    status           TEXT NOT NULL,
    details          TEXT NOT NULL
);
CREATE INDEX access_requests_organization ON access_requests (organization_key, key);
CREATE INDEX access_requests_user ON access_requests (user_key, key);
CREATE INDEX access_requests_status ON access_requests (status, organization_key, key);

CREATE TABLE access_delegations (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    user_key         BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    delegate_key     BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    starts_at        BIGINT NOT NULL,
    ends_at          BIGINT NOT NULL
);
CREATE INDEX access_delegations_organization ON access_delegations (organization_key, ends_at);
CREATE INDEX access_delegations_user ON access_delegations (user_key);
CREATE INDEX access_delegations_delegate ON access_delegations (delegate_key);

-- A task outlives its user and its request, so those are no foreign keys.
CREATE TABLE access_tasks (
    key              BIGINT PRIMARY KEY,
    version          INTEGER NOT NULL,
    organization_key BIGINT NOT NULL REFERENCES organizations ON DELETE CASCADE,
    user_key         BIGINT NOT NULL,
    user_id          TEXT NOT NULL,
    user_name        TEXT NOT NULL,
    request_key      BIGINT NOT NULL,
    item             TEXT NOT NULL,
    kind             TEXT NOT NULL,
    status           TEXT NOT NULL,
    field_values     TEXT NOT NULL,
    assignees        TEXT NOT NULL,
    email            TEXT NOT NULL,
    unmailed         BOOLEAN NOT NULL,
    created_at       BIGINT NOT NULL,
    closed_at        BIGINT NOT NULL,
    closed_by        TEXT NOT NULL,
    note             TEXT NOT NULL
);
CREATE INDEX access_tasks_organization ON access_tasks (organization_key, closed_at, key);
CREATE INDEX access_tasks_user ON access_tasks (user_key, item);
CREATE INDEX access_tasks_unmailed ON access_tasks (organization_key, key) WHERE unmailed;
