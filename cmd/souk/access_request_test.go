package main

import (
	"regexp"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestARequestIsApprovedAndFulfilledByCommand(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	owner := w.Supplier("lantern")
	admin, ann, lead := shellOf(t, w, owner), shellOf(t, w, w.Colleague(owner, "ann")), shellOf(t, w, w.Colleague(owner, "lead"))
	firstKey := regexp.MustCompile(`\d{5,}`).FindString
	const workflow = `# Phones
currency: EUR
forms: {policy: phones, fields: {name: model, choices: [{value: basic, price: 149}, {value: world, price: 449}]}}
steps: {name: manager, when: request.price > 200, approvers: {attribute: manager}, ask: costCenter}
`
	testenv.Contains(t, admin.fails("access", "workflow", "show"), "an administrator approves")
	admin.stdin = "steps: {name: a}"
	testenv.Contains(t, admin.fails("access", "workflow", "apply", "-"), "line 1", "names no approvers")
	admin.stdin = workflow
	testenv.Contains(t, admin.ok("access", "workflow", "check", "-"), "Steps: 1. Forms: 1.")
	admin.stdin = workflow
	testenv.Contains(t, admin.ok("access", "workflow", "apply", "-"), `Warning: there is no optional policy "phones"`)
	testenv.Equal(t, "the workflow", admin.ok("access", "workflow", "show"), workflow)
	admin.stdin = `{"name": "phones", "when": "true", "item": "phone", "optional": true}`
	admin.ok("access", "apply", "-")

	testenv.Contains(t, ann.ok("access", "request", "offers"), "phones", "EUR by choice", "model=basic (149.00)|world (449.00)")
	testenv.Contains(t, ann.fails("access", "request", "new", "phones"), "one of: basic, world")
	key := firstKey(ann.ok("access", "request", "new", "phones", "--field", "model=world"))
	testenv.Contains(t, admin.ok("access", "request", "list", "--unattended"), key, "449.00 EUR", "nobody can decide")
	admin.ok("access", "request", "reassign", key, "lantern")
	testenv.Contains(t, admin.fails("access", "delegation", "add", "lead"), "--until")
	delegation := firstKey(admin.ok("access", "delegation", "add", "lead", "--until", "2030-01-01"))
	testenv.Contains(t, lead.ok("access", "delegation", "list"), delegation, "lantern", "2030-01-01")
	testenv.Contains(t, lead.ok("access", "request", "list", "--to-decide"), key)
	testenv.Contains(t, lead.fails("access", "request", "reject", key), "reason")
	testenv.Contains(t, lead.ok("access", "request", "approve", key, "--field", "costCenter=4711"), "GRANTED", "lead for lantern")
	testenv.Contains(t, admin.fails("access", "request", "approve", key), "already been granted")
	admin.ok("access", "delegation", "remove", delegation)

	w.Settle()
	tasks := admin.ok("access", "task", "list")
	testenv.Contains(t, tasks, "HAND_OVER", "model=world, costCenter=4711")
	admin.ok("access", "task", "done", firstKey(tasks), "--note", "serial 0042")
	testenv.Contains(t, ann.ok("access", "request", "show", key), "HANDED_OVER", "serial 0042")
	testenv.Contains(t, ann.ok("access", "request", "withdraw", key), "RETURNED")
	testenv.Contains(t, admin.ok("access", "task", "list", "--json"), "TAKE_BACK")
}
