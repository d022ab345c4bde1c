package accesspolicy_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// person is the model of a user.
type person struct {
	department, site string
	lead             bool
	standing         gen.AccessStanding
}

// conditions has what each means, without CEL.
var conditions = map[string]func(person) bool{
	inSales:                                 func(p person) bool { return p.department == "sales" },
	"user.attributes.department != 'sales'": func(p person) bool { return p.department != "" && p.department != "sales" },
	"has(user.attributes.site)":             func(p person) bool { return p.site != "" },
	"'lead' in user.roles || user.attributes.site == 'Kobe'": func(p person) bool { return p.lead || p.site == "Kobe" },
}

// step is one change: to a policy if it names one, and else to a user.
type step struct {
	Policy gen.AccessPolicy
	Remove bool
	User   int
	Edit   gen.AccessPersonEdit
	// Wait lets the reconciler finish first. Otherwise the step races with it.
	Wait bool
}

func pick[T any](t *rapid.T, choices ...T) T { return rapid.SampledFrom(choices).Draw(t, "choice") }

var steps = rapid.Custom(func(t *rapid.T) step {
	s := step{User: pick(t, 0, 1, 2, 3), Wait: rapid.IntRange(0, 11).Draw(t, "wait") == 7}
	switch pick(t, "policy", "department", "site", "policy", "role", "removal", "standing") {
	case "policy":
		s.Policy = gen.AccessPolicy{
			Name: pick(t, "a", "b", "c", "d"), When: pick(t, slices.Sorted(maps.Keys(conditions))...), Subscription: pick(t, "notes", "wiki"),
			Role: pick(t, "EDITOR", "READER", ""), Priority: pick(t, 0, 1), Optional: pick(t, false, false, false, true),
		}
	case "removal":
		s.Policy.Name, s.Remove = pick(t, "a", "b", "c", "d"), true
	case "department":
		s.Edit.Attributes = []*gen.AccessAttribute{{Name: "department", Value: pick(t, "sales", "support", "")}}
	case "site":
		s.Edit.Attributes = []*gen.AccessAttribute{{Name: "site", Value: pick(t, "Bonn", "Kobe", "")}}
	case "role":
		s.Edit.Roles, s.Edit.RemovedRoles = pick(t, []string{"lead"}, nil), []string{"lead"}
	default:
		s.Edit.Standing = pick(t, gen.AccessStandingValues()...)
	}
	return s
})

// model is the state that the steps lead to, whatever came before it.
type model struct {
	people   [4]person
	policies map[string]gen.AccessPolicy
}

func (m *model) take(s step) {
	p := &m.people[s.User]
	switch {
	case s.Remove:
		delete(m.policies, s.Policy.Name)
	case s.Policy.Name != "":
		m.policies[s.Policy.Name] = s.Policy
	case s.Edit.Standing != "":
		p.standing = s.Edit.Standing
	case s.Edit.Attributes == nil:
		p.lead = s.Edit.Roles != nil
	case s.Edit.Attributes[0].Name == "site":
		p.site = s.Edit.Attributes[0].Value
	default:
		p.department = s.Edit.Attributes[0].Value
	}
}

// fromScratch returns the users of a subscription as "id:ROLE".
func (m *model) fromScratch(subscription string, id func(int) string) (users []string) {
	ranked := slices.SortedFunc(maps.Values(m.policies), func(a, b gen.AccessPolicy) int { return cmp.Or(b.Priority-a.Priority, cmp.Compare(a.Name, b.Name)) })
	for i, p := range m.people {
		var roles []string
		for _, policy := range ranked {
			if policy.Subscription == subscription && !policy.Optional && conditions[policy.When](p) && p.standing != gen.AccessStandingLeft {
				roles = append(roles, policy.Role)
			}
		}
		if len(roles) > 0 {
			users = append(users, id(i)+":"+cmp.Or(append(roles, "READER")...))
		}
	}
	return users
}

// accounts replays the calls that an instance has received.
func accounts(app *souktest.Application, instanceID string) []string {
	roles := map[string]string{}
	for _, call := range app.Calls("createUsers", "updateUsers", "deleteUsers") {
		for _, user := range call.Users {
			if call.InstanceID != instanceID {
				continue
			}
			if roles[user.UserID] = user.UserID + ":" + user.RoleIdentifier; call.Operation == "deleteUsers" {
				delete(roles, user.UserID)
			}
		}
	}
	return slices.Sorted(maps.Values(roles))
}

func TestAnyOrderOfChangesEndsAsAnEvaluationFromScratch(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := openShop(w)
	service, granted := shop.Offer("notes", souktest.Free()), 0
	for seed := range 12 {
		// Each set of changes is made in two orders.
		changes := rapid.SliceOfN(steps, 30, 30).Example(seed / 2)
		changes = rapid.Permutation(changes).Example(seed)
		o, m := officeAt(t, w, shop, fmt.Sprint("office", seed), service), model{policies: map[string]gen.AccessPolicy{}}
		id := func(i int) string { return fmt.Sprintf("user%d-%d", seed, i) }
		subscriptions := []*gen.VOSubscription{o.notes, o.admin.Subscribe("wiki", service)}
		for i := range m.people {
			w.Colleague(o.admin.User, id(i))
		}
		for _, s := range changes {
			if s.Wait {
				w.Settle()
			}
			switch _, exists := m.policies[s.Policy.Name]; {
			case s.Policy.Name == "":
				o.edit(id(s.User), &s.Edit)
			case !s.Remove:
				testenv.Check(t, o.ApplyAccessPolicies(t.Context(), []*gen.AccessPolicy{&s.Policy}))
			case exists:
				testenv.Check(t, o.RemoveAccessPolicy(t.Context(), s.Policy.Name))
			}
			m.take(s)
		}
		for _, sub := range subscriptions {
			want := m.fromScratch(sub.SubscriptionID, id)
			granted += len(want)
			testenv.Equal(t, fmt.Sprintf("seed %d: the users of %s", seed, sub.SubscriptionID), o.assigned(sub.SubscriptionID), strings.Join(want, " "))
			testenv.Equal(t, fmt.Sprintf("seed %d: the accounts in %s", seed, sub.SubscriptionID), accounts(shop.Application, sub.ServiceInstanceID), want)
		}
		testenv.Equal(t, "what is left to do", testenv.Must(o.GetAccessPlan(t.Context(), nil, nil, nil))(t), new(gen.AccessPlan))
		o.userHistory()
	}
	if granted < 12 {
		t.Errorf("the seeds end in %d assignments, which is too few to show anything", granted)
	}
}
