package xacml

import (
	"fmt"
	"strings"
)

// Kind tells rules, policies and policy sets apart.
type Kind string

// The kinds of steps.
const (
	KindRule      Kind = "rule"
	KindPolicy    Kind = "policy"
	KindPolicySet Kind = "policy set"
)

// Explanation tells how a decision came about.
type Explanation struct {
	// Path leads from the root to the rule that decided, or to the policy or set
	// that decided without one. Of several rules that agree, it names the first.
	Path []Step
	// Steps holds what was evaluated, each parent before its children.
	Steps []Step
	// Omitted counts the steps beyond the first thousand.
	Omitted int
}

// Step is the evaluation of one rule, policy or policy set.
type Step struct {
	Kind     Kind
	ID       string
	Position Position
	Depth    int
	Decision Decision
	Reason   string
}

// Rule returns the rule that decided, if one did.
func (x *Explanation) Rule() (Step, bool) {
	if x == nil || len(x.Path) == 0 || x.Path[len(x.Path)-1].Kind != KindRule {
		return Step{}, false
	}
	return x.Path[len(x.Path)-1], true
}

// String says on its first line what decided, and then lists the steps.
func (x *Explanation) String() string {
	if x == nil {
		return ""
	}
	var text strings.Builder
	switch {
	case len(x.Path) == 0:
		text.WriteString("Indeterminate: the evaluation was stopped\n")
	case x.Path[0].Decision == NotApplicable:
		text.WriteString("NotApplicable: no rule applies\n")
	default:
		fmt.Fprintf(&text, "%s, decided by %s\n", x.Path[0].Decision, x.Path[len(x.Path)-1].name())
	}
	for _, s := range x.Steps {
		fmt.Fprintf(&text, "%s%s: %s, %s\n", strings.Repeat("  ", s.Depth+1), s.name(), s.Decision, s.Reason)
	}
	if x.Omitted > 0 {
		fmt.Fprintf(&text, "  and %d more\n", x.Omitted)
	}
	return text.String()
}

func (s Step) name() string {
	if s.Position == (Position{}) {
		return fmt.Sprintf("%s %s", s.Kind, quote(s.ID))
	}
	return fmt.Sprintf("%s %s (%s)", s.Kind, quote(s.ID), s.Position)
}

// trail is a path from a node down to what decided it.
type trail struct {
	step Step
	next *trail
}

// explain judges a node and records the step.
func (e *evaluation) explain(n *node) outcome {
	x, at := e.explanation, len(e.explanation.Steps)
	if at < maxExplained {
		x.Steps = append(x.Steps, Step{})
	} else {
		x.Omitted++
	}
	e.depth++
	o, unmatched := e.judge(n)
	e.depth--
	step := Step{Kind: n.kind, ID: n.id, Position: n.position, Depth: e.depth, Decision: o.decision}
	if !unmatched {
		step.Reason = reason(n, o)
	} else if at < maxExplained {
		step.Reason = e.mismatch(n)
	}
	if at < maxExplained {
		x.Steps[at] = step
	}
	o.trail = &trail{step, o.trail}
	return o
}

func reason(n *node, o outcome) string {
	switch {
	case o.decision == Indeterminate:
		return "because of an error: " + o.status.Message
	case n.parent != nil && o.trail != nil:
		return "by " + string(n.algorithm)
	case n.parent != nil && o.decision == NotApplicable:
		return "since nothing in it applies"
	case n.parent != nil:
		return "the default of " + string(n.algorithm)
	case o.decision == NotApplicable:
		return "since its condition is false"
	case n.condition == nil:
		return "since its target matches"
	}
	return "since its target matches and its condition is true"
}

// mismatch names a match that made the target fail.
func (e *evaluation) mismatch(n *node) string {
	// Going over the target again must not change the decision by using up its budget.
	defer func(before decisionState) { e.decisionState = before }(e.decisionState)
	e.spent = 0
	for _, alternatives := range n.target {
		if holds, status := e.anyOf(alternatives); holds || status != nil {
			continue
		}
		for _, m := range alternatives[0] {
			if holds, status := e.match(&m); holds || status != nil {
				continue
			}
			attribute := m.designator.attribute
			wanted := m.function.name + " " + quote(m.value.String())
			if len(alternatives) > 1 {
				wanted += " or " + plural(len(alternatives)-1, "alternative")
			}
			return fmt.Sprintf("since its target wants %s, and %s is %s", wanted, quote(attribute.ID), e.listed(attribute))
		}
	}
	return "since its target does not match"
}

// listed shows an attribute that has been fetched.
func (e *evaluation) listed(d *Designator) string {
	const most = 5
	f := e.bags[d]
	bag := f.bag
	if len(bag) == 0 {
		return f.absence(d)
	}
	var items []string
	for _, v := range bag[:min(most, len(bag))] {
		items = append(items, quote(v.String()))
	}
	if len(bag) > most {
		items = append(items, "…")
	}
	return strings.Join(items, ", ")
}
