-- The index finds the last names of a deleted object. Usage events are never deleted
-- one by one, and each would change another of its pages.
DROP INDEX audit_log_object;
CREATE INDEX audit_log_object ON audit_log (object_key, number) WHERE object_type <> 'events';
