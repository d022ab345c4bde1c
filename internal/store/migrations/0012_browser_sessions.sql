-- When the login of an idle browser ends, in real time. 0 for the sessions of other clients.
ALTER TABLE platform_sessions ADD COLUMN lapses_at BIGINT NOT NULL DEFAULT 0;
