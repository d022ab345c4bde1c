// Package workflowfile reads the file in which an organization defines its
// approval steps, its request forms and its manual items.
package workflowfile

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/tabular"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/validate"
)

const (
	// MaxSize is the most bytes that a file may have.
	MaxSize   = 256 << 10
	mostSteps = 50
)

var (
	currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)
	fieldName    = regexp.MustCompile(`^\pL[\pL\pN_-]*$`)
)

// Read returns the text of a file in YAML or JSON, and what it says. An error names the line.
func Read(file []byte) (text string, rules store.WorkflowRules, err error) {
	if len(file) > MaxSize {
		return "", rules, fmt.Errorf("the file is larger than %d KB", MaxSize>>10)
	}
	if text, err = tabular.Text(file); err != nil {
		return "", rules, err
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	source := asYAML(text)
	r := &reader{lines: strings.Split(source, "\n")}
	var document, second yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(source))
	switch err := decoder.Decode(&document); {
	case errors.Is(err, io.EOF):
		return "", rules, errors.New(`the file is empty; write "steps: []" if no request needs approval`)
	case err != nil:
		return "", rules, explain(err, r.lines)
	case !errors.Is(decoder.Decode(&second), io.EOF):
		return "", rules, errors.New("the file goes on after its first document")
	}
	rules = r.rules(document.Content[0])
	return text, rules, r.err
}

func (r *reader) rules(n *yaml.Node) (rules store.WorkflowRules) {
	m := r.mapping(n, "the file", "currency", "items", "forms", "steps")
	if rules.Currency = strings.ToUpper(r.text(m["currency"], validate.MaxName)); rules.Currency != "" && !currencyCode.MatchString(rules.Currency) {
		r.fail(m["currency"], "%q is not a currency such as EUR", rules.Currency)
	}
	rules.Items = distinct(r, m["items"], r.item, func(i store.WorkflowItem) string { return i.Name })
	rules.Forms = distinct(r, m["forms"], r.form, func(f store.WorkflowForm) string { return f.Policy })
	rules.Steps = distinct(r, m["steps"], r.step, func(s store.WorkflowStep) string { return s.Name })
	if len(rules.Steps) > mostSteps {
		r.fail(m["steps"], "there can be no more than %d steps", mostSteps)
	}
	if m["steps"] != nil && rules.Steps == nil {
		rules.Steps = []store.WorkflowStep{}
	}
	return rules
}

func (r *reader) item(n *yaml.Node) store.WorkflowItem {
	m := r.mapping(n, "an item", "name", "price", "fulfilledBy", "email")
	item := store.WorkflowItem{
		Name: r.required(n, m, "name", validate.MaxID), Price: r.price(m["price"]),
		FulfilledBy: r.circle(m["fulfilledBy"], "fulfilledBy"), Email: r.text(m["email"], validate.MaxName),
	}
	if item.Email != "" && validate.Email("email", item.Email) != nil {
		r.fail(m["email"], "%q is not an e-mail address", item.Email)
	}
	return item
}

func (r *reader) form(n *yaml.Node) store.WorkflowForm {
	m := r.mapping(n, "a form", "policy", "fields")
	return store.WorkflowForm{Policy: r.required(n, m, "policy", validate.MaxName), Fields: r.fields(m["fields"])}
}

func (r *reader) step(n *yaml.Node) store.WorkflowStep {
	m := r.mapping(n, "a step", "name", "when", "approvers", "ask")
	step := store.WorkflowStep{
		Name: r.required(n, m, "name", validate.MaxName), When: r.text(m["when"], condition.MaxLength),
		Approvers: r.circle(m["approvers"], "approvers"), Ask: r.fields(m["ask"]),
	}
	if step.Approvers.IsZero() {
		r.fail(n, "the step %q names no approvers", step.Name)
	}
	if step.When != "" && r.err == nil {
		if err := condition.CheckStep(step.When); err != nil {
			r.fail(m["when"], "the condition of step %q is wrong in its %v", step.Name, err)
		}
	}
	for _, field := range step.Ask {
		if slices.ContainsFunc(field.Choices, func(c *gen.AccessRequestChoice) bool { return c.Price != nil }) {
			r.fail(m["ask"], "the choices of %q can have no prices, since earlier steps have not seen them", field.Name)
		}
	}
	return step
}

func (r *reader) circle(n *yaml.Node, what string) store.Circle {
	m := r.mapping(n, what, "users", "roles", "attributes", "administrators")
	return store.Circle{Users: r.names(m["users"]), Roles: r.names(m["roles"]), Attributes: r.names(m["attributes"]), Administrators: r.flag(m["administrators"])}
}

func (r *reader) fields(n *yaml.Node) []*gen.AccessRequestField {
	return distinct(r, n, r.field, func(f *gen.AccessRequestField) string { return condition.FoldName(f.Name) })
}

func (r *reader) field(n *yaml.Node) *gen.AccessRequestField {
	m := map[string]*yaml.Node{"name": n}
	if n.Kind != yaml.ScalarNode {
		m = r.mapping(n, "a field", "name", "label", "optional", "number", "choices")
	}
	field := &gen.AccessRequestField{
		Name: r.required(n, m, "name", validate.MaxName), Label: r.text(m["label"], validate.MaxDescription),
		Optional: r.flag(m["optional"]), Number: r.flag(m["number"]),
		Choices: distinct(r, m["choices"], r.choice, func(c *gen.AccessRequestChoice) string { return strings.ToLower(c.Value) }),
	}
	if !fieldName.MatchString(field.Name) {
		r.fail(n, "the field name %q may hold only letters and, further on, digits, _ and -; other text belongs in its label", field.Name)
	}
	return field
}

func (r *reader) choice(n *yaml.Node) *gen.AccessRequestChoice {
	m := map[string]*yaml.Node{"value": n}
	if n.Kind != yaml.ScalarNode {
		m = r.mapping(n, "a choice", "value", "price")
	}
	return &gen.AccessRequestChoice{Value: r.required(n, m, "value", validate.MaxDescription), Price: r.price(m["price"])}
}
