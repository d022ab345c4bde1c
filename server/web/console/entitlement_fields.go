package console

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/internal/rbac"
)

// entryControl is how a field is edited.
type entryControl string

const (
	lineControl   entryControl = "line"
	numberControl entryControl = "number"
	choiceControl entryControl = "choice"
	switchControl entryControl = "switch"
	// namesControl has a check box for each name if there are few, and otherwise a line for each.
	namesControl     entryControl = "names"
	linesControl     entryControl = "lines"
	conditionControl entryControl = "condition"
	documentControl  entryControl = "document"
)

// nameList is a kind of name that a field suggests.
type nameList string

const (
	typeNames     nameList = "types"
	actionNames   nameList = "actions"
	resourceNames nameList = "resources"
	roleNames     nameList = "roles"
	groupNames    nameList = "groups"
	holderNames   nameList = "holders"
	contextNames  nameList = "contexts"
	bundleNames   nameList = "bundles"
)

// entryField is one value of an entry, as the text of a form.
type entryField struct {
	Name, Label, Value, Help, Example string
	Control                           entryControl
	Choices                           []entryChoice
	// Suggests fills Suggestions when a form is shown.
	Suggests    nameList
	Suggestions []string
	// Rare fields are folded away while they are empty.
	Required, Rare bool

	// identifies is set if the entry's name in a message has the value.
	identifies bool
	set        func(text string) error
}

type entryChoice struct{ Value, Text string }

func (f entryField) help(text string) entryField        { f.Help = text; return f }
func (f entryField) example(text string) entryField     { f.Example = text; return f }
func (f entryField) suggest(names nameList) entryField  { f.Suggests = names; return f }
func (f entryField) as(control entryControl) entryField { f.Control = control; return f }
func (f entryField) required() entryField               { f.Required = true; return f }
func (f entryField) rare() entryField                   { f.Rare = true; return f }
func (f entryField) key() entryField                    { f.identifies = true; return f }

// Boxes returns the names to tick, or none if they are too many for that.
func (f entryField) Boxes() []string {
	const most = 24
	if f.Control != namesControl || len(f.Suggestions) > most {
		return nil
	}
	return slices.Compact(slices.Sorted(slices.Values(append(filledLines(f.Value), f.Suggestions...))))
}

// Has reports whether a name is among the field's lines.
func (f entryField) Has(name string) bool { return slices.Contains(filledLines(f.Value), name) }

// shown returns the value for reading.
func (f entryField) shown() string {
	if i := slices.IndexFunc(f.Choices, func(c entryChoice) bool { return c.Value == f.Value }); i >= 0 {
		return f.Choices[i].Text
	}
	return f.Value
}

func filledLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func textEntryField[T ~string](name, label string, value *T) entryField {
	return entryField{Name: name, Label: label, Value: string(*value), Control: lineControl, set: func(text string) error {
		*value = T(text)
		return nil
	}}
}

func choiceEntryField[T ~string](name, label string, value *T, choices ...entryChoice) entryField {
	f := textEntryField(name, label, value).as(choiceControl)
	f.Choices, f.Value = choices, cmp.Or(f.Value, choices[0].Value)
	return f
}

func numberEntryField(name, label string, value *int) entryField {
	f := entryField{Name: name, Label: label, Control: numberControl, set: func(text string) (err error) {
		if *value, err = strconv.Atoi(cmp.Or(strings.TrimSpace(text), "0")); err != nil {
			return badInput("The %s %.40q is not a whole number.", name, text)
		}
		return nil
	}}
	if *value != 0 {
		f.Value = strconv.Itoa(*value)
	}
	return f
}

func switchEntryField(name, label string, value *bool) entryField {
	f := entryField{Name: name, Label: label, Control: switchControl, set: func(text string) error {
		*value = text != ""
		return nil
	}}
	if *value {
		f.Value = "yes"
	}
	return f
}

// namesEntryField has one name on each line, since a name may hold a comma.
func namesEntryField(name, label string, values *[]string) entryField {
	return entryField{Name: name, Label: label, Value: strings.Join(*values, "\n"), Control: namesControl, set: func(text string) error {
		*values = filledLines(text)
		return nil
	}}
}

// holderEntryFields edit values of which exactly one is filled. Each belongs to the choice at its place.
func holderEntryFields(label string, choices []entryChoice, values ...*string) (sort, name entryField) {
	chosen := max(slices.IndexFunc(values, func(value *string) bool { return *value != "" }), 0)
	sortText, nameText := choices[chosen].Value, *values[chosen]
	sort, name = choiceEntryField("for", label, &sortText, choices...).key(), textEntryField("holder", "Its name", &nameText).key().required()
	name.set = func(text string) error {
		for i, value := range values {
			if *value = ""; choices[i].Value == sortText {
				*value = text
			}
		}
		return nil
	}
	return sort, name
}

func attributesEntryField(attributes *rbac.Attributes, example string) entryField {
	return entryField{
		Name: "attributes", Label: "Attributes", Value: strings.Join(attributeLines(*attributes), "\n"), Control: linesControl, Rare: true,
		Help: "One name=value on each line. Repeat a name for several values.", Example: example,
		set: func(text string) error {
			*attributes = rbac.Attributes{}
			for _, line := range filledLines(text) {
				if err := addAttributeLine(*attributes, line); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

func attributeLines(attributes rbac.Attributes) (lines []string) {
	for _, name := range slices.Sorted(maps.Keys(attributes)) {
		for _, value := range attributes[name] {
			lines = append(lines, name+"="+value)
		}
	}
	return lines
}

func addAttributeLine(attributes rbac.Attributes, line string) error {
	name, value, found := strings.Cut(line, "=")
	if !found {
		return badInput("The attribute %.100q is not written as name=value.", line)
	}
	name = strings.TrimSpace(name)
	attributes[name] = append(attributes[name], strings.TrimSpace(value))
	return nil
}

func obligationsEntryField(obligations *[]rbac.Obligation) entryField {
	var lines []string
	for _, o := range *obligations {
		if strings.ContainsAny(o.ID, `="`) {
			o.ID = strconv.Quote(o.ID) // Or it would be read as an attribute.
		}
		lines = append(lines, o.ID)
		for _, line := range attributeLines(o.Attributes) {
			lines = append(lines, "  "+line)
		}
	}
	return entryField{
		Name: "obligations", Label: "Obligations", Value: strings.Join(lines, "\n"), Control: linesControl, Rare: true, Example: "log\n  level=2",
		Help: "What the application must do when this decides: an ID on a line, then its attributes as name=value.",
		set: func(text string) (err error) {
			*obligations, err = readObligations(text)
			return err
		},
	}
}

func readObligations(text string) (obligations []rbac.Obligation, err error) {
	for _, line := range filledLines(text) {
		unquoted, notQuoted := strconv.Unquote(line)
		switch {
		case notQuoted == nil && line[0] == '"':
			obligations = append(obligations, rbac.Obligation{ID: unquoted, Attributes: rbac.Attributes{}})
		case !strings.Contains(line, "="):
			obligations = append(obligations, rbac.Obligation{ID: line, Attributes: rbac.Attributes{}})
		case obligations == nil:
			return nil, badInput("The attribute %.100q needs an obligation's ID on a line before it.", line)
		default:
			if err := addAttributeLine(obligations[len(obligations)-1].Attributes, line); err != nil {
				return nil, err
			}
		}
	}
	return obligations, nil
}

// modelNames collects the names that forms suggest. Others can still be typed.
func modelNames(entries []rbac.Entry) map[nameList][]string {
	const most = 500
	names := map[nameList][]string{resourceNames: {"/"}}
	add := func(list nameList, values ...string) {
		for _, value := range values {
			if len(names[list]) < most && !slices.Contains(names[list], value) {
				names[list] = append(names[list], value)
			}
		}
	}
	for _, entry := range entries {
		switch e := entry.(type) {
		case rbac.ResourceType:
			add(typeNames, e.Name)
			add(actionNames, e.Actions...)
		case rbac.Resource:
			add(resourceNames, e.Path)
		case rbac.Role:
			add(roleNames, e.Name)
			add(holderNames, e.Name)
		case rbac.Group:
			add(groupNames, e.Name)
			add(holderNames, e.Name)
		case rbac.Context:
			add(contextNames, e.Path)
		case rbac.Bundle:
			add(bundleNames, e.Name)
		}
	}
	return names
}
