package grantsql

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/testenv"
)

func TestWhatGrantsCannotExpressIsRefused(t *testing.T) {
	base := []rbac.Entry{
		rbac.ResourceType{Name: "table", Actions: []string{"Select"}},
		rbac.ResourceType{Name: "page", Actions: []string{"trigger"}},
		rbac.Resource{Path: "/s", Type: "table"},
		rbac.Resource{Path: "/s/t"},
		rbac.Resource{Path: "/s/t/column"},
		rbac.Resource{Path: "/pg_catalog", Type: "table"},
		rbac.Resource{Path: "/pg_catalog/pg_authid"},
		rbac.Resource{Path: "/p"},
		rbac.Resource{Path: "/p/t", Type: "page"},
		rbac.Role{Name: "a"},
		rbac.Role{Name: "b"},
		rbac.Context{Path: "emea"},
		rbac.Bundle{Name: "night"},
		rbac.Permission{Role: "b", Resource: "/s"},
		rbac.Separation{Name: "static", Roles: []string{"a", "b"}},
	}
	testenv.Must(Translate(testenv.Must(rbac.New(base))(t), "x_"))(t)
	const condition = `subject.level > 1`
	for _, tt := range []struct {
		entry rbac.Entry
		want  string
	}{
		{rbac.Permission{Role: "a", Resource: "/s", Effect: rbac.Deny}, `permission of role "a" on "/s": SQL grants cannot express a deny`},
		{rbac.Permission{Role: "a", Resource: "/s", When: condition}, "a condition"},
		{rbac.Permission{Role: "a", Resource: "/s", Context: "emea"}, "a context"},
		{rbac.Permission{Role: "a", Resource: "/s", Obligations: []rbac.Obligation{{ID: "log"}}}, "an obligation"},
		{rbac.Permission{Role: "a", Resource: "/s/t/column"}, "must be /, /SCHEMA or /SCHEMA/TABLE"},
		{rbac.Permission{Role: "a", Resource: "/s", Action: "trigger"}, `the action "trigger" is none of`},
		{rbac.Permission{Role: "a", Resource: "/p"}, `the action "trigger" is none of`},
		{rbac.Permission{Role: "a", Resource: "/", Action: "Select"}, "system schema"},
		{rbac.Role{Name: "c", When: condition}, "a dynamic role"},
		{rbac.Role{Name: strings.Repeat("é", 29)}, "longer than PostgreSQL's 63 bytes"},
		{rbac.Assignment{Role: "a", User: strings.Repeat("u", 64)}, "longer than PostgreSQL's 63 bytes"},
		{rbac.Assignment{Role: "a", User: "u", Scope: condition}, "a scope"},
		{rbac.Assignment{Role: "a", User: "u", Context: "emea"}, "a context"},
		{rbac.Assignment{Role: "a", User: "u", Bundle: "night"}, "a bundle"},
		{rbac.Separation{Name: "dynamic", Roles: []string{"a", "b"}, Dynamic: true}, "a dynamic separation"},
		{rbac.Policy{Name: "p", Resource: "/", Xacml: `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="p" Version="1"
			RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"><Target/><Rule RuleId="r" Effect="Deny"/></Policy>`}, "an XACML policy"},
	} {
		model := testenv.Must(rbac.New(append(slices.Clone(base), tt.entry)))(t)
		testenv.ErrorContains(t, testenv.ErrorOf(Translate(model, "x_")), tt.want)
	}
}

func TestAnAddressNamesOneTCPPortAndNoFile(t *testing.T) {
	for text, want := range map[string]Address{
		"postgres://db.example/shop":                              {"db.example", "5432", "shop", verifyFull},
		"POSTGRESQL://[2001:db8::1]:6432/a%20b?sslmode=require":   {"2001:db8::1", "6432", "a b", unverified},
		"postgres:///shop":                                        {},
		"postgres:///shop?host=/sockets":                          {},
		"postgres://%2Fsockets/shop":                              {},
		"postgres://a.example,b.example/shop":                     {},
		"postgres://db.example":                                   {},
		"postgres://db.example:99999/shop":                        {},
		"postgres://db.example/shop%00options":                    {},
		"postgres://db.example/shop?sslmode=prefer":               {},
		"postgres://db.example/shop?sslmode=require&sslkey=a.pem": {},
		"postgres://user@db.example/shop":                         {},
		"host=db.example dbname=shop":                             {},
	} {
		if got, err := ParseAddress(text); got != want || (err == nil) != (want != Address{}) {
			t.Errorf("ParseAddress(%q) = %v, %v, want %v", text, got, err, want)
		}
	}
}

// talkTo reconciles with a server in memory that answers the login with fixed bytes. It returns all that was sent to it.
func talkTo(ctx context.Context, password, answer string) (sent string, err error) {
	client, server := net.Pipe()
	heard := make(chan []byte)
	go func() { _, _ = server.Write([]byte(answer)) }()
	go func() {
		all, _ := io.ReadAll(server)
		heard <- all
	}()
	err = Database{
		Address: Address{"db.example", "5432", "shop", plainText}, User: "keeper", Password: password,
		Dial: func(context.Context, string, string) (net.Conn, error) { return client, nil },
	}.Reconcile(ctx, Plan{}, Plan{})
	_ = client.Close()
	return string(<-heard), err
}

func TestNothingOfTheServersEnvironmentIsSent(t *testing.T) {
	passwords := filepath.Join(t.TempDir(), "pgpass")
	testenv.Check(t, os.WriteFile(passwords, []byte("*:*:*:*:ambient\n"), 0o600))
	t.Setenv("PGPASSFILE", passwords)
	for _, name := range []string{"PGPASSWORD", "PGUSER", "PGDATABASE", "PGOPTIONS", "PGAPPNAME", "PGTZ", "PGSERVICE"} {
		t.Setenv(name, "ambient")
	}
	const askForPassword, hangUp = "R\x00\x00\x00\x08\x00\x00\x00\x03", "?\x00\x00\x00\x04"
	sent, _ := talkTo(t.Context(), "given", askForPassword+hangUp)
	if testenv.Contains(t, sent, "keeper", "shop", "given"); strings.Contains(sent, "ambient") {
		t.Errorf("sent %q", sent)
	}
	sent, err := talkTo(t.Context(), "", askForPassword+hangUp)
	testenv.ErrorContains(t, err, "a password is required")
	testenv.Equal(t, "what is sent without a password", sent, "")
}

func TestAServerThatIsNotPostgreSQLIsReported(t *testing.T) {
	for _, answer := range []string{"HTTP/1.1 400 Bad Request\r\n", "R\x00\x00\x00\x00", "R\x00\x00\x00\x04", "R\x00\x00\x00\x13\x00\x00\x00\x0b,i=99999999"} {
		testenv.ErrorContains(t, testenv.ErrorOf(talkTo(t.Context(), "given", answer)), "does not answer as PostgreSQL does")
	}
}

func TestASilentServerEndsWithTheTimeLimit(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := talkTo(ctx, "given", "R"); !errors.Is(err, context.DeadlineExceeded) || errors.Is(err, ErrCommitUnknown) {
		t.Errorf("got the error %v, want a time-out that has changed nothing", err)
	}
}
