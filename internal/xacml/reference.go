package xacml

import (
	"cmp"
	"slices"
	"strings"
)

type documentName struct {
	kind Kind
	id   string
}

// document is a policy or set that references can reach.
type document struct {
	source   Node
	version  []string
	position Position
}

func (c *compiler) register(source Node) {
	h, ok := headOf(source)
	if !ok {
		c.failf("only a policy or a policy set can be compiled")
		return
	}
	name, d := documentName{h.kind, h.id}, document{source, strings.Split(h.version, "."), h.position}
	for _, other := range c.documents[name] {
		if other.source != source && slices.CompareFunc(d.version, other.version, compareNumbers) == 0 {
			c.at = h.position
			c.refusef("version %s of the %s %s is given twice", h.version, h.kind, quote(h.id))
		}
	}
	c.documents[name] = append(c.documents[name], d)
}

func (r *Reference) kind() Kind {
	if r.Set {
		return KindPolicySet
	}
	return KindPolicy
}

func (c *compiler) resolve(r *Reference) *node {
	for _, p := range []string{r.Version, r.EarliestVersion, r.LatestVersion} {
		if p != "" && !isVersionPattern(p) {
			c.fatal = true
			c.failf("%s is not a version pattern such as 1.2, 1.*.3 or 1.+", quote(p))
			return nil
		}
	}
	var latest *document
	versions := c.documents[documentName{r.kind(), r.ID}]
	c.parts += len(versions)
	for i, d := range versions {
		if r.accepts(d.version) && (latest == nil || slices.CompareFunc(d.version, latest.version, compareNumbers) > 0) {
			latest = &versions[i]
		}
	}
	switch {
	case len(versions) == 0:
		c.refusef("there is no %s %s to refer to", r.kind(), quote(r.ID))
	case latest == nil:
		c.refusef("no version of the %s %s fits the reference", r.kind(), quote(r.ID))
	default:
		return c.node(latest.source)
	}
	return nil
}

func (r *Reference) accepts(version []string) bool {
	return (r.Version == "" || fits(version, strings.Split(r.Version, "."))) &&
		(r.EarliestVersion == "" || compareToBound(version, r.EarliestVersion, false) >= 0) &&
		(r.LatestVersion == "" || compareToBound(version, r.LatestVersion, true) <= 0)
}

// fits takes * for one number, and + for one or more.
func fits(version, pattern []string) bool {
	if last := len(pattern) - 1; pattern[last] == "+" && len(version) > last {
		version, pattern = version[:last], pattern[:last]
	}
	return slices.EqualFunc(version, pattern, func(n, p string) bool { return p == "*" || compareNumbers(n, p) == 0 })
}

// compareToBound compares a version with the highest or the lowest one that fits a pattern.
func compareToBound(version []string, pattern string, highest bool) int {
	return slices.CompareFunc(version, strings.Split(pattern, "."), func(n, p string) int {
		switch {
		case p != "*" && p != "+":
			return compareNumbers(n, p)
		case highest:
			return -1
		}
		return compareNumbers(n, "0")
	})
}

func compareNumbers(a, b string) int {
	a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

func isVersion(version string) bool {
	for part := range strings.SplitSeq(version, ".") {
		if part == "" || strings.Trim(part, "0123456789") != "" {
			return false
		}
	}
	return true
}

func isVersionPattern(pattern string) bool {
	parts := strings.Split(pattern, ".")
	for i, part := range parts {
		if part != "*" && !isVersion(part) && (part != "+" || i < len(parts)-1) {
			return false
		}
	}
	return true
}
