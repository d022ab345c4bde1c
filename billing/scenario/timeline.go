package scenario

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/billing"
)

// event is the one action that is no change to the subscription.
const event billing.Action = "event"

type status string

const (
	active     status = "active"
	suspended  status = "suspended"
	expired    status = "expired"
	terminated status = "terminated"
)

// action says what an action takes, and when it is allowed.
type action struct {
	fields []string
	during []status
	// leadsTo is "" if the status stays.
	leadsTo status
}

var actions = map[billing.Action]action{
	billing.Subscribe:    {[]string{"priceModel", "parameters"}, []status{""}, active},
	billing.Upgrade:      {[]string{"priceModel", "parameters"}, []status{active, suspended, expired}, active},
	billing.Reprice:      {[]string{"perSubscription", "perUser"}, []status{active, suspended, expired}, ""},
	billing.Assign:       {[]string{"user", "role"}, []status{active}, ""},
	billing.ChangeRole:   {[]string{"user", "role"}, []status{active}, ""},
	billing.Revoke:       {[]string{"user"}, []status{active}, ""},
	billing.SetParameter: {[]string{"parameter", "value"}, []status{active}, ""},
	billing.Suspend:      {nil, []status{active}, suspended},
	billing.Resume:       {nil, []status{suspended}, active},
	billing.Expire:       {nil, []status{active, suspended}, expired},
	billing.Terminate:    {nil, []status{active, suspended, expired}, terminated},
	event:                {[]string{"event", "count"}, []status{active, suspended, expired, terminated}, ""},
}

var actionNames = slices.Sorted(maps.Keys(actions))

type occurrence struct {
	at    billing.Instant
	id    string
	count int64
}

// life follows a subscription through its actions, to refuse those that cannot happen.
type life struct {
	models   map[string]*billing.PriceModel
	timeline billing.Timeline
	events   []occurrence

	now      billing.Instant
	status   status
	model    *billing.PriceModel
	assigned map[string]bool
	values   map[string]node
	counted  int64
}

func readTimeline(n node, models map[string]*billing.PriceModel, zone *time.Location) (billing.Timeline, billing.Meter) {
	l := &life{models: models, now: math.MinInt64, assigned: map[string]bool{}, values: map[string]node{}}
	items := n.items()
	if len(items) == 0 {
		n.fail("needs at least the action subscribe")
	}
	for _, item := range items {
		if *n.problem == nil {
			l.read(object{item.required(), item.members()}, zone)
		}
	}
	return l.timeline, l.meter
}

func (l *life) meter(from, until billing.Instant) (map[string]int64, error) {
	counts := map[string]int64{}
	for _, e := range l.events {
		if e.at >= from && e.at < until {
			counts[e.id] += e.count
		}
	}
	return counts, nil
}

func (l *life) read(o object, zone *time.Location) {
	do := oneOf(o.field("do"), actionNames...)
	rule := actions[do]
	o.allow(append([]string{"at", "do"}, rule.fields...)...)
	at := readTime(o.field("at"), zone)
	switch {
	case at < l.now:
		o.field("at").fail("lies before the previous action")
	case l.status == "" && do != billing.Subscribe:
		o.field("do").fail("the first action must be subscribe")
	case !slices.Contains(rule.during, l.status):
		o.field("do").fail("%s is not allowed while the subscription is %s", do, l.status)
	case (do == billing.Suspend || do == billing.Reprice) && l.model.Mode == billing.FreeOfCharge:
		o.field("do").fail("%s is not allowed under a model that is free of charge", do)
	}
	if *o.problem != nil {
		return
	}
	l.now, l.status = at, cmp.Or(rule.leadsTo, l.status)
	l.apply(do, o)
}

func (l *life) add(c billing.Change) {
	c.At = l.now
	l.timeline = append(l.timeline, c)
}

func (l *life) apply(do billing.Action, o object) {
	switch do {
	case billing.Subscribe, billing.Upgrade:
		l.changeModel(do, o)
	case billing.Reprice:
		l.reprice(o)
	case billing.Assign, billing.ChangeRole, billing.Revoke:
		l.changeUser(do, o)
	case billing.SetParameter:
		if o.field("value").raw == nil {
			o.field("value").fail(`is required; "" clears the parameter`)
		}
		l.setParameter(o.field("parameter").name(), o.field("value"))
		l.checkValues()
	case event:
		count := o.field("count").integer(1, 1, math.MaxInt64)
		if l.counted += count; l.counted < 0 {
			o.field("count").fail("brings the events to more than %d", int64(math.MaxInt64))
		}
		l.events = append(l.events, occurrence{l.now, o.field("event").name(), count})
	default:
		l.add(billing.Change{Do: do})
	}
}

func (l *life) changeModel(do billing.Action, o object) {
	name := o.field("priceModel").name()
	if l.model = l.models[name]; l.model == nil {
		o.field("priceModel").fail("%q is not one of %v", name, slices.Sorted(maps.Keys(l.models)))
		return
	}
	l.add(billing.Change{Do: do, Model: l.model})
	for _, parameter := range o.field("parameters").members() {
		l.setParameter(parameter.name, parameter.node)
	}
	l.checkValues()
}

func (l *life) reprice(o object) {
	l.model = new(*l.model)
	recurring, perUser := o.field("perSubscription"), o.field("perUser")
	if recurring.present() {
		l.model.PerSubscription = recurring.amount()
	}
	if perUser.present() {
		l.model.PerUser = billing.Price{Flat: perUser.amount()}
	}
	if !recurring.present() && !perUser.present() {
		o.fail("reprice needs perSubscription, perUser or both")
	}
	l.add(billing.Change{Do: billing.Reprice, Model: l.model})
}

func (l *life) changeUser(do billing.Action, o object) {
	user := o.field("user").name()
	switch {
	case do == billing.Assign && l.assigned[user]:
		o.field("user").fail("%q is already assigned", user)
	case do != billing.Assign && !l.assigned[user]:
		o.field("user").fail("%q is not assigned", user)
	case do == billing.ChangeRole:
		o.field("role").name()
	}
	l.assigned[user] = do != billing.Revoke
	l.add(billing.Change{Do: do, User: user, Role: o.field("role").text()})
}

func (l *life) setParameter(id string, value node) {
	l.values[id] = value
	l.add(billing.Change{Do: billing.SetParameter, Parameter: id, Value: value.text()})
}

// checkValues holds the parameters' values against the model in effect.
func (l *life) checkValues() {
	for _, p := range l.model.Parameters {
		n := l.values[p.ID]
		value := n.text()
		if value == "" {
			continue
		}
		if _, err := p.Type.Multiplier(value); err != nil {
			n.fail("%v, as the type %s needs", err, p.Type)
		}
		if _, known := p.Options[value]; p.Type == billing.Enumeration && !known {
			n.fail("%q is not one of the options in %s: %s", value, l.model.ServiceID, strings.Join(slices.Sorted(maps.Keys(p.Options)), ", "))
		}
	}
}
