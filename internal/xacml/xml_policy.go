package xacml

// ParsePolicy reads a Policy or PolicySet in any encoding. The file's name serves
// only to say where something is. Compile checks the rest. The error is an *Error.
func ParsePolicy(file string, doc []byte) (Node, error) {
	var root Node
	err := readXML(file, doc, MaxPolicySize, func(r *reader) {
		switch name := r.xml.Name(); name {
		case "Policy":
			root = r.policy()
		case "PolicySet":
			root = r.policySet()
		default:
			r.failf("the document is a <%s>, not a <Policy> or <PolicySet>", name)
		}
	})
	if err != nil {
		return nil, err
	}
	return root, nil
}

// head reads a policy or a policy set, and leaves to other the children that are special to it.
func (r *reader) head(kind Kind, idName, algorithmName string, other func(name string)) head {
	r.allow(idName, algorithmName, "Version", "MaxDelegationDepth")
	h := head{id: r.required(idName), version: r.optional("Version"), algorithm: r.algorithm(algorithmName, kind), position: r.at}
	element, hasTarget := r.xml.Name(), false
	for name := range r.children("Description", "Target", "ObligationExpressions", "AdviceExpressions") {
		switch name {
		case element + "Defaults", "CombinerParameters": // They concern only XPath and algorithms that take parameters.
			r.xml.Skip()
		default:
			if hasTarget = hasTarget || name == "Target"; !r.common(name, &h) {
				other(name)
			}
		}
	}
	if !hasTarget {
		r.failAt(h.position, "<%s> lacks a <Target>; an empty one matches every request", element)
	}
	return h
}

// common reads a child that rules, policies and sets all may have.
func (r *reader) common(name string, h *head) bool {
	switch name {
	case "Description":
		h.description = trim(r.xml.Text())
	case "Target":
		h.target = list(r, "AnyOf", 0, func() AnyOf {
			return list(r, "AllOf", 1, func() AllOf { return list(r, "Match", 1, r.match) })
		})
	case "ObligationExpressions":
		h.obligations = r.directiveExpressions(obligationNames)
	case "AdviceExpressions":
		h.advice = r.directiveExpressions(adviceNames)
	default:
		return false
	}
	return true
}

func (r *reader) algorithm(attribute string, kind Kind) Algorithm {
	id := r.required(attribute)
	for a := range algorithmVersions {
		if a.id(kind.combines()) == id {
			return a
		}
	}
	r.failf("there is no %s-combining algorithm %s", kind.combines(), quote(id))
	return ""
}

func (r *reader) policySet() *PolicySet {
	var children []Node
	h := r.head(KindPolicySet, "PolicySetId", "PolicyCombiningAlgId", func(name string) {
		switch name {
		case "Policy":
			children = append(children, r.policy())
		case "PolicySet":
			children = append(children, r.policySet())
		case "PolicyIdReference", "PolicySetIdReference":
			children = append(children, r.reference())
		case "PolicyCombinerParameters", "PolicySetCombinerParameters":
			r.xml.Skip()
		default:
			r.unexpected()
		}
	})
	return &PolicySet{
		ID: h.id, Version: h.version, Description: h.description, Algorithm: h.algorithm, Target: h.target,
		Children: children, Obligations: h.obligations, Advice: h.advice, Position: h.position,
	}
}

func (r *reader) policy() *Policy {
	var variables []Variable
	var rules []Rule
	h := r.head(KindPolicy, "PolicyId", "RuleCombiningAlgId", func(name string) {
		switch name {
		case "Rule":
			rules = append(rules, r.rule())
		case "VariableDefinition":
			r.allow("VariableId")
			v := Variable{ID: r.required("VariableId"), Line: r.at.Line}
			v.Expression = r.onlyExpression()
			variables = append(variables, v)
		case "RuleCombinerParameters":
			r.xml.Skip()
		default:
			r.unexpected()
		}
	})
	return &Policy{
		ID: h.id, Version: h.version, Description: h.description, Algorithm: h.algorithm, Target: h.target,
		Variables: variables, Rules: rules, Obligations: h.obligations, Advice: h.advice, Position: h.position,
	}
}

func (r *reader) rule() Rule {
	r.allow("RuleId", "Effect")
	rule := Rule{ID: r.required("RuleId"), Effect: r.effect("Effect"), Position: r.at}
	var h head
	for name := range r.children("Description", "Target", "Condition", "ObligationExpressions", "AdviceExpressions") {
		if name == "Condition" {
			r.allow()
			rule.Condition = r.onlyExpression()
		} else if !r.common(name, &h) {
			r.unexpected()
		}
	}
	rule.Description, rule.Target, rule.Obligations, rule.Advice = h.description, h.target, h.obligations, h.advice
	return rule
}

func (r *reader) match() Match {
	r.allow("MatchId")
	m, at := Match{Function: r.required("MatchId"), Line: r.at.Line}, r.at
	for name := range r.children("AttributeValue", "AttributeDesignator") {
		switch name {
		case "AttributeValue":
			m.Value = r.value()
		case "AttributeDesignator":
			m.Designator = r.attributeDesignator()
		default:
			r.unexpected()
		}
	}
	if m.Value.typ == "" || m.Designator.ID == "" {
		r.failAt(at, "<Match> needs an <AttributeValue> and an <AttributeDesignator>")
	}
	return m
}

func (r *reader) attributeDesignator() Designator {
	r.allow("Category", "AttributeId", "DataType", "Issuer", "MustBePresent")
	d := r.designator()
	r.required("MustBePresent")
	r.end()
	return d
}

func (r *reader) onlyExpression() (x Expression) {
	at, owner := r.at, r.xml.Name()
	for name := range r.children() {
		if x != nil {
			r.failf("<%s> holds more than one expression", owner)
		}
		x = r.expression(name)
	}
	if x == nil {
		r.failAt(at, "<%s> holds no expression", owner)
	}
	return x
}

func (r *reader) expression(name string) Expression {
	switch name {
	case "AttributeValue":
		return r.value()
	case "AttributeDesignator":
		return r.attributeDesignator()
	case "VariableReference":
		defer r.end()
		r.allow("VariableId")
		return VariableReference{ID: r.required("VariableId"), Line: r.at.Line}
	case "Function":
		defer r.end()
		r.allow("FunctionId")
		return Function(r.required("FunctionId"))
	case "Apply":
		r.allow("FunctionId")
		a := Apply{Function: r.required("FunctionId"), Line: r.at.Line}
		for child := range r.children("Description") {
			if child == "Description" {
				a.Description = trim(r.xml.Text())
			} else {
				a.Arguments = append(a.Arguments, r.expression(child))
			}
		}
		return a
	}
	r.unexpected()
	return nil
}

// directiveNames are the words in which the XML of obligations and advice differs.
type directiveNames struct{ element, id, on, results string }

var (
	obligationNames = directiveNames{"Obligation", "ObligationId", "FulfillOn", "Obligations"}
	adviceNames     = directiveNames{"Advice", "AdviceId", "AppliesTo", "AssociatedAdvice"}
)

func (r *reader) directiveExpressions(names directiveNames) []DirectiveExpression {
	return list(r, names.element+"Expression", 0, func() DirectiveExpression {
		r.allow(names.id, names.on)
		d := DirectiveExpression{ID: r.required(names.id), On: r.effect(names.on), Line: r.at.Line}
		d.Assignments = list(r, "AttributeAssignmentExpression", 0, func() AssignmentExpression {
			r.allow("AttributeId", "Category", "Issuer")
			return AssignmentExpression{ID: r.required("AttributeId"), Category: r.optional("Category"), Issuer: r.issuer(), Expression: r.onlyExpression()}
		})
		return d
	})
}
