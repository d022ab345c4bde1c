package enforce_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/souk-project/souk/enforce"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/internal/testenv"
)

// BenchmarkAllowed asks about 1,000 of the users of a model with 110,000 rules.
func BenchmarkAllowed(b *testing.B) {
	const roles, users, asked = 10_000, 100_000, 1000
	s := newSite(b)
	var entries []rbac.Entry
	for i := range roles {
		role, path := fmt.Sprint("role", i), fmt.Sprint("/data", i)
		entries = append(entries, rbac.Role{Name: role}, rbac.Resource{Path: path}, rbac.Permission{Role: role, Resource: path})
	}
	for i := range users {
		entries = append(entries, rbac.Assignment{User: fmt.Sprint("user", i), Role: fmt.Sprint("role", i%roles)})
	}
	testenv.Must(s.ChangeEntitlements(b.Context(), app, nil, wire.FromEntries(entries...), nil))(b)
	requests := make([]enforce.Request, asked)
	for i := range requests {
		user := i * 97 % users
		requests[i] = enforce.Request{Subject: fmt.Sprint("user", user), Resource: fmt.Sprint("/data", user%roles)}
	}

	remote, cached, inProcess := s.config(), s.config(), s.config()
	remote.CacheSize = -1
	inProcess.InProcess, inProcess.MaxAge, inProcess.StateFile = true, time.Hour, statePath(b)
	run := func(name string, config enforce.Config) {
		b.Run(name, func(b *testing.B) {
			started := time.Now()
			c := connect(b, config)
			starting := time.Since(started)
			ask := func(i int) {
				if !testenv.Must(c.Allowed(b.Context(), requests[i%asked]))(b) {
					b.Fatal("denied")
				}
			}
			for i := range asked {
				ask(i)
			}
			for i := 0; b.Loop(); i++ {
				ask(i)
			}
			b.ReportMetric(starting.Seconds(), "s/start")
		})
	}
	run("remote", remote)
	run("cached", cached)
	run("in-process", inProcess)
}
