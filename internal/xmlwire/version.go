package xmlwire

// Version is the version of a contract that a message follows, such as v1.8.
// The empty one is the newest.
type Version string

// Has reports whether v includes what the version since introduced.
func (v Version) Has(since Version) bool {
	return v == "" || len(v) > len(since) || len(v) == len(since) && v >= since
}
