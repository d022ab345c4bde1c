package timeline

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strconv"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
)

// state is what billing needs to know of a subscription at one instant.
type state struct {
	changedAt billing.Instant
	// status is the action that leads to it: Resume, Suspend, Expire or Terminate.
	status billing.Action
	sale   store.Sale
	model  *billing.PriceModel
	label  billing.Label
	roles  map[string]string // by user key
	values map[string]string // by parameter ID
}

// replay returns the state in which a timeline ends.
func replay(stored []store.TimelineEntry) (*state, error) {
	history, err := decode(stored)
	s := &state{roles: map[string]string{}, values: map[string]string{}}
	for _, c := range history.Timeline {
		s.changedAt = c.At
		switch c.Do {
		case billing.Subscribe, billing.Upgrade:
			s.model, s.sale, s.status = c.Model, history.Sales[c.Model.Key], billing.Resume
			if c.Stopped {
				s.status = billing.Suspend
			}
		case billing.Reprice:
			s.model = c.Model
		case billing.Suspend, billing.Resume, billing.Expire, billing.Terminate:
			s.status = c.Do
		case billing.Assign, billing.ChangeRole:
			s.roles[c.User] = c.Role
		case billing.Revoke:
			delete(s.roles, c.User)
		case billing.SetParameter:
			s.values[c.Parameter] = c.Value
		case billing.Relabel:
			s.label = *c.Label
		}
	}
	return s, err
}

// statuses charges a pending change as what it started from. A provider can also
// set a running subscription back to PENDING, which costs nothing.
var statuses = map[gen.SubscriptionStatus]billing.Action{
	gen.SubscriptionStatusActive:       billing.Resume,
	gen.SubscriptionStatusPendingUpd:   billing.Resume,
	gen.SubscriptionStatusSuspended:    billing.Suspend,
	gen.SubscriptionStatusSuspendedUpd: billing.Suspend,
	gen.SubscriptionStatusPending:      billing.Suspend,
	gen.SubscriptionStatusExpired:      billing.Expire,
}

// observe reads the state of a subscription that has begun and not ended.
func observe(tx *store.Tx, sub *store.Subscription, technical *store.TechnicalService) (*state, error) {
	service, err := tx.Service(sub.ServiceKey)
	if err != nil {
		return nil, err
	}
	if service, err = offer.Resolve(tx, service); err != nil {
		return nil, err
	}
	licenses, err := tx.Licenses(sub.Key)
	if err != nil {
		return nil, err
	}
	s := &state{
		status: statuses[sub.Status],
		sale:   store.Sale{ServiceKey: service.Key, OfferKey: service.OfferKey, TemplateKey: service.TemplateKey, Offering: service.Offering},
		model:  priceModel(service, technical),
		roles:  map[string]string{},
		values: parameterValues(service, technical),
	}
	for _, license := range licenses {
		s.roles[strconv.FormatInt(license.BilledKey(), 10)] = roleID(technical, license.RoleKey)
	}
	s.label, err = label(tx, sub)
	return s, err
}

func roleID(technical *store.TechnicalService, key int64) string {
	if role := offer.Role(technical, key); role != nil {
		return role.ID
	}
	return ""
}

func parameterValues(service *store.Service, technical *store.TechnicalService) map[string]string {
	values := map[string]string{}
	for _, p := range service.Parameters {
		switch definition := offer.Parameter(technical, p.DefinitionKey); {
		case definition == nil || p.Value == "":
		case definition.ValueType == gen.ParameterValueTypePwd:
			values[definition.ID] = offer.Mask
		default:
			values[definition.ID] = p.Value
		}
	}
	return values
}

func label(tx *store.Tx, sub *store.Subscription) (billing.Label, error) {
	l := billing.Label{Name: sub.ID, PurchaseOrder: sub.PurchaseOrder}
	if sub.UnitKey == 0 {
		return l, nil
	}
	unit, err := store.Optional(tx.Unit(sub.UnitKey))
	if unit != nil {
		l.Unit, l.UnitReference = unit.Name, unit.ReferenceID
	}
	return l, err
}

// changesTo returns the entries that lead from s to next, without their time.
func (s *state) changesTo(next *state) []entry {
	var entries []entry
	add := func(c billing.Change) { entries = append(entries, entry{Change: c}) }
	if next.sale.ServiceKey != s.sale.ServiceKey {
		start := billing.Change{Do: billing.Upgrade, Model: next.model, Stopped: next.status != billing.Resume}
		if s.model == nil {
			start.Do = billing.Subscribe
		}
		entries = append(entries, entry{start, &next.sale})
	} else {
		next.model.Key, next.model.ServiceID = s.model.Key, s.model.ServiceID
		if !samePrices(s.model, next.model) {
			add(billing.Change{Do: billing.Reprice, Model: next.model})
		}
		if next.status != s.status {
			add(billing.Change{Do: next.status})
		}
	}
	if next.label != s.label {
		add(billing.Change{Do: billing.Relabel, Label: &next.label})
	}
	for _, id := range keysOf(s.values, next.values) {
		if next.values[id] != s.values[id] {
			add(billing.Change{Do: billing.SetParameter, Parameter: id, Value: next.values[id]})
		}
	}
	for _, user := range keysOf(s.roles, next.roles) {
		before, was := s.roles[user]
		switch role, is := next.roles[user]; {
		case !is:
			add(billing.Change{Do: billing.Revoke, User: user})
		case !was:
			add(billing.Change{Do: billing.Assign, User: user, Role: role})
		case role != before:
			add(billing.Change{Do: billing.ChangeRole, User: user, Role: role})
		}
	}
	return entries
}

// samePrices compares a model from the timeline with what the present one would
// be once stored and read again. There 1.5 equals 1.50, and a price of 0 equals none.
func samePrices(past, present *billing.PriceModel) bool {
	var reread billing.PriceModel
	stored, err := json.Marshal(present)
	if err != nil || json.Unmarshal(stored, &reread) != nil {
		return false
	}
	first, firstErr := json.Marshal(past)
	second, secondErr := json.Marshal(&reread)
	return firstErr == nil && secondErr == nil && bytes.Equal(first, second)
}

// keysOf returns the keys that either map has, sorted.
func keysOf(a, b map[string]string) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}
