package xacml

import (
	"cmp"
	"fmt"
)

// combine decides among the children that the index leaves. All others are
// NotApplicable by their targets, which no algorithm takes notice of.
func (e *evaluation) combine(n *node) outcome {
	start := len(e.candidates)
	defer func() { e.candidates = e.candidates[:start] }()
	candidates := e.lookUp(&n.index)
	switch n.algorithm {
	case DenyOverrides, OrderedDenyOverrides:
		return e.tally(n, candidates, Deny).overrides(Deny)
	case PermitOverrides, OrderedPermitOverrides:
		return e.tally(n, candidates, Permit).overrides(Permit)
	case DenyUnlessPermit:
		return e.tally(n, candidates, Permit).unless(Permit)
	case PermitUnlessDeny:
		return e.tally(n, candidates, Deny).unless(Deny)
	case LegacyDenyOverrides, LegacyOrderedDenyOverrides:
		if n.kind == KindPolicySet {
			return e.denyOnError(n, candidates)
		}
		return e.tally(n, candidates, Deny).legacyRulesOverride(Deny)
	case LegacyPermitOverrides, LegacyOrderedPermitOverrides:
		if n.kind == KindPolicySet {
			return e.tally(n, candidates, Permit).legacyPoliciesPermit()
		}
		return e.tally(n, candidates, Permit).legacyRulesOverride(Permit)
	case OnlyOneApplicable:
		return e.onlyOne(n, candidates)
	default:
		for _, i := range candidates {
			if o := e.decide(n.children[i]); o.decision != NotApplicable {
				return e.adopt(o)
			}
		}
		return notApplicable
	}
}

func opposite(effect Decision) Decision { return effect ^ eitherEffect }

// tally sums up children's outcomes.
type tally struct {
	// decided has the strong effect if a child had it, else the other with the
	// directives of all children that had that, else it is NotApplicable.
	decided outcome
	// failed is the first Indeterminate that could have had the strong effect, or else the first.
	// Its possible effects are those of all.
	failed outcome
}

// tally evaluates children until one has the strong effect.
func (e *evaluation) tally(n *node, candidates []int32, strong Decision) tally {
	t := tally{decided: notApplicable}
	for _, i := range candidates {
		switch o := e.decide(n.children[i]); o.decision {
		case NotApplicable:
		case strong:
			return tally{decided: e.adopt(o)}
		case Indeterminate:
			if t.failed.status == nil || o.possible&^t.failed.possible&strong != 0 {
				t.failed.status, t.failed.trail = o.status, o.trail
			}
			t.failed.possible |= o.possible
		default:
			e.join(&t.decided, o)
		}
		if e.aborted != nil {
			break
		}
	}
	return t
}

// join copies the directives, since a child with several parents gives all of them the same slice.
func (e *evaluation) join(sum *outcome, o outcome) {
	sum.decision, sum.trail = o.decision, cmp.Or(sum.trail, o.trail)
	for _, d := range o.directives {
		if !e.spend(d.steps) {
			return
		}
		sum.directives = append(sum.directives, d)
	}
}

// adopt makes one child's outcome that of an algorithm that does not track what an Indeterminate could have been.
func (e *evaluation) adopt(o outcome) outcome {
	adopted := outcome{possible: eitherEffect, status: o.status}
	e.join(&adopted, o)
	return adopted
}

func (t tally) overrides(strong Decision) outcome {
	weak := opposite(strong)
	switch {
	case t.failed.status == nil, t.decided.decision == weak && t.failed.possible == weak:
		return t.decided
	case t.decided.decision == weak:
		t.failed.possible = eitherEffect
	}
	return t.failed
}

func (t tally) unless(strong Decision) outcome {
	if t.decided.decision == NotApplicable {
		return outcome{decision: opposite(strong)}
	}
	return t.decided
}

func (t tally) legacyRulesOverride(strong Decision) outcome {
	if t.failed.possible&strong != 0 {
		t.failed.possible = eitherEffect
	}
	return t.overrides(strong)
}

func (t tally) legacyPoliciesPermit() outcome {
	if t.decided.decision != NotApplicable || t.failed.status == nil {
		return t.decided
	}
	t.failed.possible = eitherEffect
	return t.failed
}

// denyOnError is the legacy deny-overrides of policies.
func (e *evaluation) denyOnError(n *node, candidates []int32) outcome {
	permitted := notApplicable
	for _, i := range candidates {
		switch o := e.decide(n.children[i]); o.decision {
		case Deny, Indeterminate:
			o.decision = Deny
			return e.adopt(o)
		case Permit:
			e.join(&permitted, o)
		case NotApplicable:
		}
	}
	return permitted
}

func (e *evaluation) onlyOne(n *node, candidates []int32) outcome {
	var selected *node
	for _, i := range candidates {
		switch matches, status := e.matches(n.children[i]); {
		case status != nil:
			return outcome{possible: eitherEffect, status: status}
		case matches && selected != nil:
			message := fmt.Sprintf("both %s and %s apply, but only one may", selected.id, n.children[i].id)
			return outcome{possible: eitherEffect, status: &Status{Code: StatusProcessingError, Message: message}}
		case matches:
			selected = n.children[i]
		}
	}
	if selected == nil {
		return notApplicable
	}
	return e.adopt(e.decide(selected))
}
