package enforce

// A stopping server waits for the calls that wait on it.
func init() { waitSeconds = 1 }

// Classify is classify.
var Classify = classify

// Cached returns how many answers the client holds.
func (c *Client) Cached() int { return len(c.state.Load().answers.values()) }

// HasCaughtUp reports whether the client knows a version, and has its model if it keeps one.
func (c *Client) HasCaughtUp(version int64) bool {
	s := c.state.Load()
	return s.problem == nil && s.version == version && (s.hasCurrentReplica() || !c.keepsReplica())
}
