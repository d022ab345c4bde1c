package main

import (
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

// shell runs the command line in this process.
type shell struct {
	t         *testing.T
	variables map[string]string
	stdin     string
}

// shellOf returns a shell that is logged in as a user of a test server.
func shellOf(t *testing.T, w *souktest.World, user *souktest.User) *shell {
	t.Helper()
	return &shell{t: t, variables: map[string]string{
		"SOUK_SERVER": w.URL, "SOUK_CA_FILE": w.Server.CAFile(), "SOUK_USER": strconv.FormatInt(user.Key, 10), "SOUK_PASSWORD": user.Password,
	}}
}

func (s *shell) run(args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	a := &app{getenv: func(name string) string { return s.variables[name] }, stdin: strings.NewReader(s.stdin), stdout: &out, stderr: &errs}
	status = a.run(s.t.Context(), args)
	return status, out.String(), errs.String()
}

// ok returns the output of a command that must succeed.
func (s *shell) ok(args ...string) string {
	s.t.Helper()
	status, stdout, stderr := s.run(args...)
	if status != 0 {
		s.t.Fatalf("souk %s: exit status %d: %s", strings.Join(args, " "), status, stderr)
	}
	return stdout
}

// fails returns the reason that a command gives, which must be one line.
func (s *shell) fails(args ...string) string {
	s.t.Helper()
	status, stdout, stderr := s.run(args...)
	if status == 0 || strings.Count(stderr, "\n") != 1 {
		s.t.Fatalf("souk %s: got exit status %d with %q and %q, want a failure with one line", strings.Join(args, " "), status, stdout, stderr)
	}
	return stderr
}
