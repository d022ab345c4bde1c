package enforce

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
)

const (
	// namingLife is how long an instance or a subscription is taken to stay the same customer's.
	namingLife = 10 * time.Second
	// factsLife is how often the last-known attributes of an active subject are read again.
	factsLife = time.Minute
	// maxSubjectKey is far above what names that exist add up to.
	maxSubjectKey = 4096
)

// errUnknown means that it takes a node to answer.
var errUnknown = errors.New("the request needs what only Souk knows about its subject")

// subjects holds what the nodes have said about subjects.
type subjects = lru[subjectKey, profile]

func (c *Client) newSubjects() *subjects {
	return newLRU[subjectKey, profile](max(c.config.CacheSize, defaultCacheSize))
}

type subjectKey struct {
	Subject      string `json:"subject"`
	Instance     string `json:"instance,omitzero"`
	Subscription string `json:"subscription,omitzero"`
	Source       source `json:"source"`
}

// source is the part of a profile that is read together.
type source string

const (
	fromNaming    source = "name"
	fromSouk      source = "souk"
	fromDirectory source = "ldap"
)

// profile is one answer of getEntitlementSubject.
type profile struct {
	subjectKey
	Name       string              `json:"name"`
	Attributes map[string][]string `json:"attributes,omitzero"`
	Read       time.Time           `json:"read"`
}

// lookUp supplies one request with the names and attributes of its subjects.
type lookUp struct {
	// client asks for what is missing or was read before since. It may be nil.
	client *Client
	since  time.Time
	// withFacts allows attributes besides names.
	withFacts bool

	known *subjects
	scope subjectKey
	// err is the first failure, at which abandon ends the evaluation.
	err     error
	abandon context.CancelFunc
}

// name returns the one by which the model knows a subject. Souk only ever adds
// or drops an organization in front, so one answer serves all of its users.
func (l *lookUp) name(ctx context.Context, subject string) string {
	subject = strings.TrimSpace(subject)
	userStart := strings.IndexByte(subject, '/') + 1
	if userStart == 0 && l.scope == (subjectKey{}) || subject == "" {
		return subject
	}
	const anyUser = "_"
	p := l.profile(ctx, subject[:userStart]+anyUser, fromNaming, "")
	return strings.TrimSuffix(p.Name, anyUser) + subject[userStart:]
}

// facts is an rbac.Facts.
func (l *lookUp) facts(ctx context.Context, name, id string) ([]string, error) {
	from := fromSouk
	if strings.HasPrefix(id, rbac.DirectoryPrefix) {
		from = fromDirectory
	}
	if !l.withFacts {
		l.err = errUnknown
	}
	p := l.profile(ctx, name, from, id)
	if l.err == nil && p.Name != name { // Souk has taken the name for another subject's.
		l.err = errUnknown
	}
	if l.err != nil {
		l.abandon()
	}
	return p.Attributes[id], l.err
}

// profile returns one that has the attribute, if id names one. Otherwise it sets l.err.
func (l *lookUp) profile(ctx context.Context, subject string, from source, id string) profile {
	if l.err != nil {
		return profile{}
	}
	key := l.scope
	key.Subject, key.Source = subject, from
	p, _ := l.known.get(key)
	_, has := p.Attributes[id]
	if (has || id == "") && !p.Read.Before(l.since) && !p.Read.After(time.Now()) {
		return p
	}
	if l.client == nil || len(key.Subject)+len(key.Instance)+len(key.Subscription) > maxSubjectKey {
		l.err = errUnknown
		return profile{}
	}
	// All are read anew, so that the status of one moment never meets the role of another.
	ids := slices.Collect(maps.Keys(p.Attributes))
	if !has && id != "" {
		ids = append(ids, id)
	}
	if p, l.err = l.client.readProfile(ctx, key, ids); l.err == nil {
		l.known.put(key, p, 1)
	} else if from != fromNaming || errors.Is(l.err, errUnknown) {
		l.known.remove(key)
	}
	return p
}

// readProfile returns errUnknown if a node answers, but not with a profile.
func (c *Client) readProfile(ctx context.Context, key subjectKey, ids []string) (profile, error) {
	p := profile{subjectKey: key, Read: time.Now()}
	var found *gen.EntitlementSubject
	err := c.call(ctx, func(ctx context.Context, n *node) (err error) {
		found, err = present(n.GetEntitlementSubject(ctx, c.config.Application, key.Subject, key.Instance, key.Subscription, ids))
		if _, denied := errors.AsType[*gen.OperationNotPermittedException](err); denied {
			return nil // A delegate may ask for decisions but not for this, and nobody for an attribute that the model has dropped.
		}
		return err
	})
	if errors.Is(err, ErrInvalidRequest) || err == nil && found == nil {
		return profile{}, errUnknown
	} else if err != nil {
		return profile{}, err
	}
	p.Name, p.Attributes = found.Name, map[string][]string{}
	for _, a := range found.Attributes {
		p.Attributes[a.ID] = a.Values
	}
	return p, nil
}
