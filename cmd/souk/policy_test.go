package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	expensesPolicy = "../../examples/xacml/expenses.xml"
	expensesXML    = "../../examples/xacml/request.xml"
	expensesJSON   = "../../examples/xacml/request.json"
)

// policySetFile writes a set that takes the first of the referenced policies that applies.
func policySetFile(t *testing.T, references string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "set.xml")
	doc := `<PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicySetId="all" Version="2"
		PolicyCombiningAlgId="urn:oasis:names:tc:xacml:1.0:policy-combining-algorithm:first-applicable"><Target/>
		` + references + `</PolicySet>`
	if err := os.WriteFile(path, []byte(doc), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestPolicyCommands(t *testing.T) {
	const expenses, missing = "<PolicyIdReference>expenses</PolicyIdReference>", "<PolicyIdReference>missing</PolicyIdReference>"
	set, cyclic := policySetFile(t, expenses), policySetFile(t, "<PolicySetIdReference>all</PolicySetIdReference>")
	for name, tt := range map[string]struct {
		args           []string
		status         int
		stdout, stderr string
	}{
		"XML gets XML":            {[]string{"eval", "--request", expensesXML, expensesPolicy}, 0, "<Decision>Deny</Decision>", ""},
		"JSON gets JSON":          {[]string{"eval", "--request", expensesJSON, set, expensesPolicy, set}, 0, `"Decision": "Permit"`, ""},
		"--json":                  {[]string{"eval", "--json", "--request", expensesXML, expensesPolicy}, 0, `"Decision": "Deny"`, ""},
		"--explain":               {[]string{"eval", "--explain", "--request", expensesXML, expensesPolicy}, 0, "<Decision>Deny", `Deny, decided by rule "too-large" (` + expensesPolicy + ":17)"},
		"a faulty request":        {[]string{"eval", "--request", "-", expensesPolicy}, 1, "status:syntax-error", "-:2: this is not JSON"},
		"a cycle":                 {[]string{"eval", "--request", expensesXML, cyclic}, 1, "<Decision>Indeterminate", "set.xml:3: the policy sets form a cycle: all -> all"},
		"a fault that is reached": {[]string{"eval", "--request", expensesXML, policySetFile(t, missing+expenses), expensesPolicy}, 1, "<Decision>Indeterminate", `no policy "missing"`},
		"a fault that is not":     {[]string{"eval", "--request", expensesXML, policySetFile(t, expenses+missing), expensesPolicy}, 1, "<Decision>Deny", `no policy "missing"`},
		"no such file":            {[]string{"eval", "--request", expensesXML, "absent.xml"}, 1, "", "absent.xml"},
		"check":                   {[]string{"check", expensesPolicy, set}, 0, "policy set  all       2", ""},
		"check without a part":    {[]string{"check", set}, 1, "", `set.xml:3: there is no policy "expenses"`},
		"check of a request":      {[]string{"check", set, expensesXML}, 1, "", "request.xml:2: the document is a <Request>"},
	} {
		t.Run(name, func(t *testing.T) {
			status, stdout, stderr := (&shell{t: t, stdin: "{\n]"}).run(append([]string{"policy"}, tt.args...)...)
			holds := func(got, want string) bool { return strings.Contains(got, want) && (got == "") == (want == "") }
			if status != tt.status || !holds(stdout, tt.stdout) || !holds(stderr, tt.stderr) {
				t.Errorf("got status %d with\n%s\n%s\nwant %d with %q and %q", status, stdout, stderr, tt.status, tt.stdout, tt.stderr)
			}
		})
	}
}
