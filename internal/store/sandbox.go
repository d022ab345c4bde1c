package store

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/souk-project/souk/internal/fault"
)

// Sandbox confines the transactions of one call to what an organization, or one
// of its API callers, has a right to. A lookup that would reveal anything else
// finds nothing, so the service takes the very path that an invented key takes.
//
// Only what the request asks for is screened. A service can still follow the
// references of the rows that it has been given, as from a subscription to its
// provider, and can still update everything that a change affects.
type Sandbox struct {
	Org *Organization
	// CallerKey is that of an API caller, or 0 for a person.
	CallerKey int64
	// RuleEdition is that of the API caller's profile for Org, or 0 if there are no rules.
	RuleEdition int64
	// Reading says that the call changes nothing, so its lists are for showing.
	Reading bool
	// MeetsStrangers leaves organizations unmasked, for a call that starts a relation with one.
	MeetsStrangers bool
	// Shopping makes known what others offer to Org, and their sellers. Browsing does so for their marketplaces.
	Shopping, Browsing bool
	// Request tells the keys that were sent from those that a service has worked out.
	Request interface{ Names(key int64) bool }

	mu         sync.Mutex
	referenced []int64
	// inherited holds the rights on the subscriptions whose offers are known, by key.
	inherited map[int64]ObjectRights
}

func (s *Sandbox) ruled() bool { return s.RuleEdition != 0 }

type sandboxKey struct{}

// WithSandbox confines every transaction under ctx. Nil lifts the confinement.
func WithSandbox(ctx context.Context, s *Sandbox) context.Context {
	return context.WithValue(ctx, sandboxKey{}, s)
}

func sandboxIn(ctx context.Context) *Sandbox {
	s, _ := ctx.Value(sandboxKey{}).(*Sandbox)
	return s
}

func (tx *Tx) sandbox() *Sandbox { return sandboxIn(tx.ctx) }

// Unmask lets tx find everything until the result is called. It is for checking that a name is free:
//
//	defer tx.Unmask()()
func (tx *Tx) Unmask() (restore func()) {
	masked := tx.ctx
	if sandboxIn(masked) != nil {
		tx.ctx = WithSandbox(masked, nil)
	}
	return func() { tx.ctx = masked }
}

// outlook is all of a sandbox that a result can depend on, besides the request. Without a sandbox it is zero.
type outlook struct {
	organizationKey, callerKey  int64
	reading, shopping, browsing bool
}

func outlookIn(ctx context.Context) outlook {
	if s := sandboxIn(ctx); s != nil {
		return outlook{s.Org.Key, s.CallerKey, s.Reading, s.Shopping, s.Browsing}
	}
	return outlook{}
}

// partyColumns name an organization to which a row belongs.
var partyColumns = []string{"organization_key", "customer_key", "seller_key", "supplier_key", "provider_key", "charger_key"}

// rowShape says where a type of row keeps the keys of other objects, as index paths.
type rowShape struct {
	references, parties [][]int
	subscription        []int
}

var shapes sync.Map

func shapeOf(t reflect.Type) *rowShape {
	if known, found := shapes.Load(t); found {
		return known.(*rowShape)
	}
	s := new(rowShape)
	if t.Kind() == reflect.Struct {
		for _, field := range reflect.VisibleFields(t) {
			column, _, _ := strings.Cut(field.Tag.Get("db"), ",")
			if !strings.HasSuffix(column, "_key") || field.Type.Kind() != reflect.Int64 {
				continue
			}
			s.references = append(s.references, field.Index)
			if slices.Contains(partyColumns, column) {
				s.parties = append(s.parties, field.Index)
			} else if column == "subscription_key" {
				s.subscription = field.Index
			}
		}
	}
	shapes.Store(t, s)
	return s
}

// anyRow is a struct that has been read from the database.
type anyRow struct {
	*rowShape
	value reflect.Value
}

func rowAt(pointer any) anyRow {
	value := reflect.Indirect(reflect.ValueOf(pointer).Elem())
	return anyRow{shapeOf(value.Type()), value}
}

func (r anyRow) object() any { return r.value.Addr().Interface() }

func (r anyRow) keyAt(path []int) int64 { return r.value.FieldByIndex(path).Int() }

func (r anyRow) belongsTo(organizationKey int64) bool {
	return slices.ContainsFunc(r.parties, func(path []int) bool { return r.keyAt(path) == organizationKey })
}

// subscriptionKey is that of the subscription that the row is or belongs to, or 0.
func (r anyRow) subscriptionKey() int64 {
	switch o := r.object().(type) {
	case *Subscription:
		return o.Key
	case *ReportedSubscription:
		return o.Key
	}
	if r.subscription == nil {
		return 0
	}
	return r.keyAt(r.subscription)
}

// note remembers the objects that a row has made known.
func (s *Sandbox) note(r anyRow) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, path := range r.references {
		s.referenced = append(s.referenced, r.keyAt(path))
	}
}

func (s *Sandbox) wasReferenced(key int64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Contains(s.referenced, key)
}

// asked reports whether a lookup is the request's own doing. One by name always is.
func (s *Sandbox) asked(sought any, key int64) bool {
	soughtKey, byKey := sought.(int64)
	return (!byKey || s.Request.Names(soughtKey)) && !s.wasReferenced(key)
}

// masks reports whether the row that a lookup has found must pass for missing.
// It refuses a change to a row that may only be read.
func (tx *Tx) masks(sought any, found recorded) (bool, error) {
	s := tx.sandbox()
	if s == nil {
		return false, nil
	}
	r := rowAt(found)
	if plainlyOwn := !s.ruled() && r.belongsTo(s.Org.Key); !plainlyOwn && s.asked(sought, found.record().Key) {
		defer tx.Unmask()()
		if known, err := (sight{tx, s}).knows(r); !known || err != nil {
			return true, err
		}
		switch rights, err := s.rightsOn(tx, r); {
		case rights == NoRights || err != nil:
			return true, err
		case rights < SupportRight && !s.Reading:
			return true, fault.Denied("the API caller has the access right on this object, but a change needs the support right")
		}
	}
	s.note(r)
	return false, nil
}

// screenFound is masks for the rows of a lookup by keys.
func screenFound[T any](tx *Tx, byKey map[int64]*T) error {
	if tx.sandbox() == nil {
		return nil
	}
	for key, found := range byKey {
		if masked, err := tx.masks(key, any(found).(recorded)); err != nil {
			return err
		} else if masked {
			delete(byKey, key)
		}
	}
	return nil
}

// screenList takes out of a list that is for showing all that belongs to a
// subscription to which the API caller has no right.
func screenList[T any](tx *Tx, rows []T) ([]T, error) {
	s := tx.sandbox()
	if s == nil || !s.ruled() || !s.Reading || len(rows) == 0 || rowAt(&rows[0]).value.Kind() != reflect.Struct {
		return rows, nil
	}
	keys := make([]int64, len(rows))
	for i := range rows {
		keys[i] = rowAt(&rows[i]).subscriptionKey()
	}
	if slices.Max(keys) == 0 {
		return rows, nil
	}
	rights, err := s.rightsOnSubscriptions(tx, keys)
	kept := rows[:0]
	for i, key := range keys {
		if key == 0 || rights[key] != NoRights {
			kept = append(kept, rows[i])
		}
	}
	return kept, err
}

// screenListed is screenList for the offers in a table's list. What stays has made its references known.
func screenListed[T any](tx *Tx, rows []*T) ([]*T, error) {
	s := tx.sandbox()
	if s == nil {
		return rows, nil
	}
	book, err := s.ruleBook(tx)
	if err != nil {
		return nil, err
	}
	rows = slices.DeleteFunc(rows, func(listed *T) bool {
		offer, is := any(listed).(*Service)
		return is && s.Reading && offer.Kind != SubscriptionCopy && book.onOffer(offer) == NoRights
	})
	for _, listed := range rows {
		s.note(rowAt(listed))
	}
	return rows, nil
}

// screenSubscription lets a sandbox refuse a key that a plain query is about to use.
func (tx *Tx) screenSubscription(key int64) (err error) {
	if tx.sandbox() != nil {
		_, err = tx.Subscription(key)
	}
	return err
}
