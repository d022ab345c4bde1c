package workflowfile_test

import (
	"encoding/json"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/workflowfile"
)

func TestEveryWayToWriteAWorkflowSaysTheSame(t *testing.T) {
	const (
		file = "items:\n  - name: Bürostuhl\n    price: 249.50\n    fulfilledBy: {users: ['007']}\nsteps: []\n"
		want = `{"items":[{"name":"Bürostuhl","price":"249.5","fulfilledBy":{"users":["007"]}}],"steps":[]}`
	)
	for name, variant := range map[string]string{
		"plain": file, "as it is printed": want, "with a byte-order mark and CRLF": "\ufeff" + strings.ReplaceAll(file, "\n", "\r\n"),
		"in UTF-16":           testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(file))(t),
		"in Windows-1252":     testenv.Must(charmap.Windows1252.NewEncoder().String(file))(t),
		"JSON with escapes":   strings.Replace(strings.Replace(want, "ü", `\u00fc`, 1), `"steps"`, `"steps\ud83d\ude00\/"`, 1),
		"decomposed":          strings.ReplaceAll(file, "ü", "u\u0308"),
		"JSON with tabs":      strings.NewReplacer("{", "{\n\t", ",", ",\n\t").Replace(want),
		"in another spelling": "Item: {NAME: Bürostuhl, price: '249.5', fulfilled_by: {user: 007}, email: }\nSteps: []",
	} {
		_, rules, err := workflowfile.Read([]byte(variant))
		testenv.Check(t, err)
		testenv.Equal(t, name, string(testenv.Must(json.Marshal(rules))(t)), want)
	}
}

func TestAMistakeIsNamedWithItsLine(t *testing.T) {
	const step = "steps:\n  - name: boss\n    approvers: {user: boss}\n"
	for file, want := range map[string]string{
		"":                                "the file is empty",
		"text":                            "line 1: the file must consist of keys and values",
		"steps: [":                        "line 1: did not find",
		step + "---\n" + step:             "goes on after its first document",
		step + "steps: []":                `line 4: the key "steps" is there twice`,
		step + "    if: 'true'":           `line 4: a step has no key "if", only name, when, approvers, ask`,
		step + "    when: request.cost>1": `line 4: the condition of step "boss" is wrong in its line 1, column 8: undeclared reference to 'request.cost'`,
		step + "    when: ! has(request.fields.a)":                 "line 4: a value that starts with ! must be in quotes",
		step + "    when: !has(request.fields.a)":                  "line 4: a value that starts with ! must be in quotes",
		step + "    ask: [cost center]":                            "line 4: the field name",
		step + "    ask: {name: a, choices: {value: b, price: 1}}": "can have no prices",
		step + "  - {name: boss, approvers: {user: b}}":            `line 4: "boss" is there twice`,
		"steps:\n  - name: boss":                                   `line 2: the step "boss" names no approvers`,
		"items:\n  - name: a\n    price: 1,250":                    `line 3: "1,250" is not a price`,
		"items:\n  - {name: a, email: nobody}":                     "line 2: \"nobody\" is not an e-mail address",
		"forms: &a [*a]":                                           "aliases such as *a are not supported",
		"steps:\n\t- name: a":                                      "line 2 is indented with a tab",
		"currency:\u00a0EUR\nsteps: []":                            "line 1 has a no-break space",
		step + "    when: 'lead' in user.roles":                    "line 4 has a condition that needs double quotes",
		"PK\x03\x04":                                               "save the file as UTF-8 text",
		"currency: euros":                                          "not a currency",
		strings.Repeat("#", workflowfile.MaxSize+1):                "larger than 256 KB",
	} {
		_, _, err := workflowfile.Read([]byte(file))
		testenv.ErrorContains(t, err, want)
	}
}
