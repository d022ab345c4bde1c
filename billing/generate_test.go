package billing_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// object is a JSON object of a scenario.
type object map[string]any

// generator makes valid scenarios from a source of choices. They have one to
// three models and about eleven actions within three months, many on the borders of units.
type generator struct {
	// below returns a number from 0 to n-1.
	below func(n int) int
}

func pick[T any](g generator, choices ...T) T { return choices[g.below(len(choices))] }

func (g generator) chance(percent int) bool { return g.below(100) < percent }

func (g generator) price() string {
	return fmt.Sprintf("%d.%0*d", g.below(60), pick(g, 2, 2, 2, 4), g.below(100))
}

func (g generator) priceOrSteps() any {
	if g.chance(70) {
		return g.price()
	}
	first := 1 + g.below(5)
	return []object{{"upTo": first, "price": g.price()}, {"upTo": first + 1 + g.below(100), "price": g.price()}, {"price": g.price()}}
}

func (g generator) roles() object {
	if g.chance(50) {
		return nil
	}
	return object{"ADMIN": g.price(), "VIEWER": g.price()}
}

var parameterValues = map[string][]string{
	"INTEGER": {"1", "25", "460"}, "LONG": {"3", "1200"}, "BOOLEAN": {"true", "false"},
	"DURATION": {"86400000", "115200000"}, "STRING": {"red", "<blue>"}, "ENUMERATION": {"S", "L"},
}

// parameter returns the prices of the parameter that is named after its type.
func (g generator) parameter(kind string) object {
	prices := func() object { return object{"perSubscription": g.price(), "perUser": g.price(), "roles": g.roles()} }
	p := prices()
	switch kind {
	case "ENUMERATION":
		p = object{"options": object{"S": prices(), "L": prices()}}
	case "INTEGER", "LONG":
		p["perSubscription"] = g.priceOrSteps()
	}
	p["type"] = kind
	return p
}

func (g generator) model(parameters []string) object {
	priced := object{}
	for _, kind := range parameters[:g.below(len(parameters)+1)] {
		priced[kind] = g.parameter(kind)
	}
	return object{
		"mode": pick(g, "PRO_RATA", "PER_UNIT"), "unit": pick(g, "MONTH", "WEEK", "DAY", "HOUR"), "freeDays": pick(g, 0, 0, 0, 3, 14),
		"oneTimeFee": g.price(), "perSubscription": g.price(), "perUser": g.priceOrSteps(), "roles": g.roles(),
		"events": object{"SMS": "0.09", "EXPORT": g.priceOrSteps()}, "parameters": priced,
	}
}

func (g generator) scenario() object {
	parameters := []string{pick(g, "INTEGER", "LONG", "ENUMERATION"), pick(g, "BOOLEAN", "DURATION", "STRING")}
	names, models := []string{"basic", "plus", "top"}[:1+g.below(3)], object{}
	for _, name := range names {
		models[name] = g.model(parameters)
	}
	cutOffDay := 1 + g.below(28)
	start := time.Date(2015+g.below(12), time.Month(1+g.below(12)), cutOffDay, 0, 0, 0, 0, time.UTC)
	s := object{
		"timezone":  pick(g, "UTC", "Europe/Berlin", "Europe/London", "America/New_York", "Asia/Tokyo", "Asia/Kolkata", "Australia/Sydney"),
		"cutOffDay": cutOffDay, "period": start.Format("2006-01"), "priceModels": models,
		"timeline": g.timeline(start, names, parameters),
	}
	if g.chance(50) {
		s["customer"] = object{"discount": object{"percent": pick(g, "5", "33.33")}, "vat": object{"default": pick(g, "19", "7.7")}}
	}
	return s
}

func (g generator) timeline(start time.Time, models, parameters []string) (timeline []object) {
	at := start.AddDate(0, 0, 10-g.below(30))
	add := func(do string, fields object) {
		fields["do"], fields["at"] = do, at.Format("2006-01-02T15:04:05")
		timeline = append(timeline, fields)
	}
	values := object{}
	for _, kind := range parameters {
		values[kind] = pick(g, parameterValues[kind]...)
	}
	add("subscribe", object{"priceModel": models[0], "parameters": values})
	var assigned []string
	suspended := false
	for range 4 + g.below(13) {
		at = g.later(at)
		user, role, kind := fmt.Sprint("user", g.below(6)), pick(g, "ADMIN", "VIEWER"), pick(g, parameters...)
		switch choice := g.below(20); {
		case choice < 3:
			add("event", object{"event": pick(g, "SMS", "EXPORT"), "count": 1 + g.below(200)})
		case choice < 5:
			add("upgrade", object{"priceModel": pick(g, models...)})
			suspended = false
		case suspended || choice < 6:
			add(map[bool]string{true: "resume", false: "suspend"}[suspended], object{})
			suspended = !suspended
		case choice < 9:
			add("setParameter", object{"parameter": kind, "value": pick(g, parameterValues[kind]...)})
		case !slices.Contains(assigned, user):
			add("assign", object{"user": user, "role": role})
			assigned = append(assigned, user)
		case choice < 15:
			add("changeRole", object{"user": user, "role": role})
		default:
			add("revoke", object{"user": user})
			assigned = slices.DeleteFunc(assigned, func(other string) bool { return other == user })
		}
	}
	if at = g.later(at); g.chance(25) {
		add("terminate", object{})
	}
	return timeline
}

// later returns the same time, a later midnight, or a later afternoon, which no clock change skips.
func (g generator) later(at time.Time) time.Time {
	if g.chance(15) {
		return at
	}
	return at.Truncate(24*time.Hour).AddDate(0, 0, 1+g.below(8)).Add(pick(g, 0, time.Duration(12*3600+g.below(10*3600))*time.Second))
}

func (o object) json() []byte {
	encoded, err := json.Marshal(o)
	if err != nil {
		panic(err)
	}
	return encoded
}
