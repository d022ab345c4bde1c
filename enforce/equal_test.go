package enforce_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/souk-project/souk/enforce"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// dice draws models and requests from one small vocabulary, so that they often meet.
type dice struct {
	*rand.Rand
	own, customer, instance string
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// rarely returns one of the odd choices in one of twenty draws.
func rarely[T any](d dice, usual T, odd ...T) T {
	if d.IntN(20) == 0 {
		return pick(d, odd...)
	}
	return usual
}

func (d dice) model(t *testing.T) string {
	resources, roles := []string{"/", "/", "/a", "/a/b", "/c"}, []string{"low", "high", "other", "paying"}
	users := []string{"ann", "zoë", "lantern", d.customer + "/joe"}
	condition := func() string {
		return pick(d, "", "", "", "", "subject.level >= 3", "subject.level < 5", "resource.owner == subject.id", "env.date > 2020-01-01",
			"souk.subscriptionStatus == 'ACTIVE'", "souk.organization == '"+d.own+"'", "subject.note != 'x'")
	}
	permissions := []rbac.Permission{}
	for i := range 20 {
		p := rbac.Permission{
			Name: fmt.Sprint(i), Resource: pick(d, resources...), Action: pick(d, "", "view", "edit"), Context: pick(d, "", "", "", "emea"),
			Effect: pick(d, rbac.Permit, rbac.Permit, rbac.Permit, rbac.Deny), When: condition(), Priority: d.IntN(3),
			Obligations: pick(d, nil, nil, []rbac.Obligation{{ID: "log", Attributes: rbac.Attributes{"to": {"a & b", "<c>"}}}, {ID: "bare"}}),
		}
		switch d.IntN(6) {
		case 0:
			p.User = pick(d, users...)
		case 1:
			p.Group = "team"
		default:
			p.Role = pick(d, roles...)
		}
		permissions = append(permissions, p)
	}
	var assignments []rbac.Assignment
	for _, user := range users {
		assignments = append(assignments, rbac.Assignment{User: user, Role: pick(d, "low", "high"), Scope: condition()},
			rbac.Assignment{User: user, Role: "other", Context: pick(d, "", "emea", "emea"), Bundle: pick(d, "", "night")})
	}
	text := func(value any) []byte { return testenv.Must(json.Marshal(value))(t) }
	return fmt.Sprintf(`{"settings": {"combining": %q}, "resourceTypes": [{"name": "page", "actions": ["view", "edit"]}],
		"resources": [{"path": "/a", "type": "page", "attributes": {"owner": "ann"}}, {"path": "/a/b"}, {"path": "/c"}],
		"roles": [{"name": "low"}, {"name": "high", "parent": "low"}, {"name": "other"}, {"name": "paying", "when": %q}],
		"groups": [{"name": "team"}], "members": [{"group": "team", "user": %q}], "contexts": [{"path": "emea"}], "bundles": [{"name": "night"}],
		"separations": [{"name": "apart", "roles": ["high", "other"], "dynamic": true, "resource": "/c"}], "permissions": %s, "assignments": %s}`,
		pick(d, rbac.DenyOverrides, rbac.PermitOverrides, rbac.FirstApplicable), condition(), pick(d, users...), text(permissions), text(assignments))
}

func (d dice) request() enforce.Request {
	subject := func() string {
		return rarely(d, pick(d, "ann", "zoë", "lantern", "joe", d.customer+"/joe", d.own+"/ann"),
			" ann\n", "zoe\u0308", "", "a\x00nn", "\xff", d.own+"/", d.own+"/"+d.own+"/lantern", d.customer+"/ joe", "x/y/z", "_")
	}
	r := enforce.Request{
		Subject: subject(), Resource: rarely(d, pick(d, "/", "/a", "/a/b", "/a/b/x", "/c"), "", "a//b/", "/a/../c", "/a\tb"),
		Action: pick(d, "", "view", "edit"), Context: rarely(d, pick(d, "", "", "emea"), "apac"), Bundle: rarely(d, "", "night"),
		InstanceID: rarely(d, pick(d, "", "", d.instance), "", "gone"), SubscriptionID: rarely(d, "", "", "theirs"),
		Roles: rarely(d, nil, []string{"high"}, []string{"other"}, []string{""}), Explain: d.IntN(3) == 0,
		Attributes: map[string][]string{
			"subject.level": rarely(d, pick(d, nil, []string{"2"}, []string{"1", "5"}, []string{"many"}), []string{""}, []string{" 4 "}),
			rarely(d, "subject.note", "resource.owner", "souk.organization", "note"): {pick(d, "x", "x\r", " x", "zoë", "<&>")},
		},
	}
	if d.IntN(4) == 0 {
		r.Participants = []string{subject()}
	}
	return r
}

// answers is all that a client says about a request.
type answers struct {
	Decision enforce.Decision
	Actions  []string
	Grants   []enforce.Grant
	Errors   [3]string
}

func answersOf(ctx context.Context, c *enforce.Client, r enforce.Request) answers {
	decision, decisionErr := c.Decide(ctx, r)
	actions, actionsErr := c.PermittedActions(ctx, r)
	grants, grantsErr := c.PermittedResources(ctx, r)
	return answers{decision, actions, grants, [3]string{kindOf(decisionErr), kindOf(actionsErr), kindOf(grantsErr)}}
}

func TestEveryWayOfDecidingAgreesWithTheServer(t *testing.T) {
	t.Parallel()
	ctx, w := t.Context(), souktest.New(t)
	shop := w.Shop("lantern")
	buyer, service := shop.Buyer("harbor"), shop.Offer("basic", souktest.Free())
	subscription := buyer.Subscribe("theirs", service, w.Colleague(buyer.User, "joe"))
	s := siteOf(t, w, shop.Supplier, shop.Technical.TechnicalServiceID)
	d := dice{rand.New(rand.NewPCG(8, 10991)), s.admin.OrganizationID, buyer.OrganizationID, subscription.ServiceInstanceID}

	network := linkTo(t, s.URL)
	uncached, cached, inProcess := s.config(), s.config(network.URL), s.config()
	uncached.CacheSize, cached.MaxAge, inProcess.InProcess = -1, time.Hour, true
	server, remote, local := connect(t, uncached), connect(t, cached), connect(t, inProcess)

	seen := map[string]int{}
	var requests []enforce.Request
	var wanted []answers
	for range 8 {
		document := d.model(t)
		version := s.apply(document)
		testenv.Eventually(t, "the clients have the model", func() bool { return remote.HasCaughtUp(version) && local.HasCaughtUp(version) })
		requests, wanted = nil, nil
		for range 40 {
			r := d.request()
			want := answersOf(ctx, server, r)
			for i, c := range []*enforce.Client{local, remote, remote} {
				if diff := cmp.Diff(want, answersOf(ctx, c, r)); diff != "" {
					t.Fatalf("client %d differs on %+v (-server +client):\n%s\n%s", i, r, diff, document)
				}
			}
			requests, wanted = append(requests, r), append(wanted, want)
			seen[fmt.Sprint(want.Decision.Allowed, len(want.Decision.Obligations) > 0, want.Errors[0])]++
		}
	}
	t.Log(seen)
	for _, kind := range []string{fmt.Sprint(true, true, ""), fmt.Sprint(true, false, ""), fmt.Sprint(false, false, ""), fmt.Sprint(false, false, "invalid"), fmt.Sprint(false, false, "indeterminate")} {
		testenv.Equal(t, "some request gave "+kind, seen[kind] > 0, true)
	}

	network.cut()
	testenv.Eventually(t, "the outage is known", func() bool { return remote.Status().Err != nil })
	for i, r := range requests {
		if want := wanted[i]; want.Errors == [3]string{} {
			want.Decision.Stale = true
			testenv.Equal(t, fmt.Sprintf("the last-known answers to %+v", r), answersOf(ctx, remote, r), want)
		}
	}
}
