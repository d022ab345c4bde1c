package enforce

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
)

// maxRequestSize keeps a call, however it is escaped, below the size that a node accepts.
const maxRequestSize = 256 << 10

// Request asks whether a subject may perform an action on a resource.
type Request struct {
	// Subject is the user, whom the application has authenticated.
	Subject string
	// Resource is a path such as /reports/sales. It gets the permissions of those above it.
	Resource string
	// Action is empty to ask for the resource as a whole.
	Action string
	// Attributes are named as in conditions: subject.region, resource.owner,
	// action.amount or env.network. Those that Souk supplies are refused.
	Attributes map[string][]string

	// InstanceID tells a provider's application which customer's user is meant.
	// SubscriptionID instead names one of the organization's own subscriptions.
	InstanceID, SubscriptionID string
	// Context and Bundle choose among the model's assignments and permissions.
	Context, Bundle string
	// Roles chooses among the subject's roles that are under a dynamic separation.
	Roles []string
	// Participants are other subjects, whose roles count for dynamic separations.
	Participants []string
	// Explain asks for [Decision.Explanation].
	Explain bool
}

// Decision answers a [Request]. The zero value allows nothing.
type Decision struct {
	// Allowed holds only for an application that meets all the Obligations.
	Allowed     bool
	Obligations []Obligation
	// Advice may be ignored.
	Advice []Obligation
	// Explanation names the roles and the permission that decided, for people to read.
	Explanation []string
	// Version is that of the model that decided.
	Version int64
	// Stale is set if no node answered, and the last-known state decided.
	Stale bool
}

// Obligation is something that a policy asks the application to do.
type Obligation struct {
	ID         string
	Attributes map[string][]string
}

// Grant is what a subject may do with one resource.
type Grant struct {
	Resource string
	// Whole is set if a request without an action is allowed.
	Whole   bool
	Actions []string
}

// contract returns the request as a node takes it.
func (r *Request) contract() (*gen.EntitlementRequest, error) {
	sent := &gen.EntitlementRequest{
		Subject: r.Subject, Resource: r.Resource, Action: r.Action, InstanceID: r.InstanceID, SubscriptionID: r.SubscriptionID,
		Context: r.Context, Bundle: r.Bundle, Roles: r.Roles, Participants: r.Participants, Explain: r.Explain,
	}
	for _, name := range slices.Sorted(maps.Keys(r.Attributes)) {
		category, id, err := rbac.AttributeNamed(name)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrInvalidRequest, err)
		}
		sent.Attributes = append(sent.Attributes, &gen.EntitlementAttribute{Category: category, ID: id, Values: r.Attributes[name]})
	}
	const markup = 32
	size, plain := 0, true
	eachList(sent, func(texts ...string) {
		for _, text := range texts {
			size, plain = size+markup+len(text), plain && utf8.ValidString(text) && !strings.ContainsFunc(text, isNoXML)
		}
	})
	switch {
	case size > maxRequestSize:
		return nil, fmt.Errorf("%w: it is larger than %d KiB", ErrInvalidRequest, maxRequestSize>>10)
	case !plain: // A node would be asked about another text.
		return nil, fmt.Errorf("%w: it holds a control character, or text that is not UTF-8", ErrInvalidRequest)
	}
	return sent, nil
}

func isNoXML(c rune) bool {
	return c < ' ' && c != '\t' && c != '\n' && c != '\r' || c == 0xFFFE || c == 0xFFFF
}

// eachList visits all of a request's texts.
func eachList(r *gen.EntitlementRequest, visit func(texts ...string)) {
	visit(r.Subject, r.Resource, r.Action, r.InstanceID, r.SubscriptionID, r.Context, r.Bundle)
	visit(r.Roles...)
	visit(r.Participants...)
	for _, a := range r.Attributes {
		visit(a.Category, a.ID)
		visit(a.Values...)
	}
}

// digest stands for a question in the cache, which so holds no text of a user's choosing.
type digest [sha256.Size]byte

func (q question) digest() digest {
	data := append(make([]byte, 0, 256), byte(q.kind), 0)
	if q.Explain {
		data[1] = 1
	}
	eachList(q.EntitlementRequest, func(texts ...string) {
		data = binary.AppendUvarint(data, uint64(len(texts)))
		for _, text := range texts {
			data = append(binary.AppendUvarint(data, uint64(len(text))), text...)
		}
	})
	return sha256.Sum256(data)
}

func obligations(directives []*gen.EntitlementDirective) (list []Obligation) {
	for _, d := range directives {
		o := Obligation{ID: d.ID}
		if len(d.Attributes) > 0 {
			o.Attributes = map[string][]string{}
		}
		for _, a := range d.Attributes {
			o.Attributes[a.ID] = append(o.Attributes[a.ID], a.Values...)
		}
		list = append(list, o)
	}
	return list
}
