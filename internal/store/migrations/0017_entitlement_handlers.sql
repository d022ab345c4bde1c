CREATE TABLE entitlement_handlers (
    key                 BIGINT PRIMARY KEY,
    version             INTEGER NOT NULL,
    application_key     BIGINT NOT NULL REFERENCES entitlement_applications ON DELETE CASCADE,
    name                TEXT NOT NULL,
    kind                TEXT NOT NULL,
    address             TEXT NOT NULL,
    user_name           TEXT NOT NULL,
    password            TEXT NOT NULL,
    peer_application_id TEXT NOT NULL,
    role_prefix         TEXT NOT NULL,
    token               TEXT NOT NULL,
    sequence            BIGINT NOT NULL,
    UNIQUE (application_key, name)
);

-- What a handler's target may hold that the model does not. It lasts as long as the delivery that is to correct it.
CREATE TABLE entitlement_doubts (
    delivery_key BIGINT PRIMARY KEY REFERENCES deliveries ON DELETE CASCADE,
    handler_key  BIGINT NOT NULL REFERENCES entitlement_handlers ON DELETE CASCADE,
    whole        BOOLEAN NOT NULL,
    removed      TEXT NOT NULL,
    added        TEXT NOT NULL
);
CREATE INDEX entitlement_doubts_handler ON entitlement_doubts (handler_key);
