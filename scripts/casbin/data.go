package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"

	"github.com/souk-project/souk/internal/rbac"
)

// A size is a number of roles. As in Casbin's own benchmarks, each role has ten
// users, and ten roles may read each resource.
type size int

const action = "read"

func (s size) users() int     { return 10 * int(s) }
func (s size) resources() int { return int(s) / 10 }
func (s size) rules() int     { return s.users() + int(s) }

func user(i int) string     { return fmt.Sprint("user", i) }
func role(i int) string     { return fmt.Sprint("role", i) }
func resource(i int) string { return fmt.Sprint("/data", i) }

type request struct {
	user, resource string
	allowed        bool
}

// requests draws users from the whole model. Every other one asks for a resource that is not its own.
func (s size) requests(count int) []request {
	random := rand.New(rand.NewPCG(1, 1)) //nolint:gosec // Each run asks the same.
	requests := make([]request, count)
	for i := range requests {
		u, allowed := random.IntN(s.users()), i%2 == 0
		r := u / 100
		if !allowed {
			r = (r + 1 + random.IntN(s.resources()-1)) % s.resources()
		}
		requests[i] = request{user(u), resource(r), allowed}
	}
	return requests
}

// A decider has no decision cache.
type decider func(request) (bool, error)

func (s size) souk() (decider, error) {
	entries := []rbac.Entry{rbac.ResourceType{Name: "data", Actions: []string{action}}}
	for i := range s.resources() {
		entries = append(entries, rbac.Resource{Path: resource(i), Type: "data"})
	}
	for i := range int(s) {
		entries = append(entries, rbac.Role{Name: role(i)}, rbac.Permission{Role: role(i), Resource: resource(i / 10), Action: action})
	}
	for i := range s.users() {
		entries = append(entries, rbac.Assignment{User: user(i), Role: role(i / 10)})
	}
	m, err := rbac.New(entries)
	return func(r request) (bool, error) {
		decision, err := m.Decide(context.Background(), rbac.Request{Subject: r.user, Resource: r.resource, Action: action}, rbac.Environment{Now: time.Now()})
		return decision.Allowed(), err
	}, err
}

func (s size) casbin() (decider, error) {
	m := model.NewModel()
	m.AddDef("r", "r", "sub, obj, act")
	m.AddDef("p", "p", "sub, obj, act")
	m.AddDef("g", "g", "_, _")
	m.AddDef("e", "e", "some(where (p.eft == allow))")
	// Casbin's usual matcher starts with g(). This order is the faster one, and remembers fewer of g's results.
	m.AddDef("m", "m", "r.obj == p.obj && r.act == p.act && g(r.sub, p.sub)")
	enforcer, err := casbin.NewEnforcer(m)
	if err != nil {
		return nil, err
	}
	var permissions, assignments [][]string
	for i := range int(s) {
		permissions = append(permissions, []string{role(i), resource(i / 10), action})
	}
	for i := range s.users() {
		assignments = append(assignments, []string{user(i), role(i / 10)})
	}
	if _, err := enforcer.AddPolicies(permissions); err != nil {
		return nil, err
	}
	_, err = enforcer.AddGroupingPolicies(assignments)
	return func(r request) (bool, error) { return enforcer.Enforce(r.user, r.resource, action) }, err
}
