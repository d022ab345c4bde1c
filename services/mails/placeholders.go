package mails

import (
	"regexp"
	"strings"
	"text/template"
	"text/template/parse"
)

// A stored text is never a template. It is plain text with placeholders, each
// of which stands for something that the shipped template prints.
var (
	placeholderPattern = regexp.MustCompile(`\{([A-Za-z]\w*)\}`)
	// labelPattern is a line that ends in a colon and its only placeholder.
	labelPattern = regexp.MustCompile(`^[^{]*[:：]\s*\{([A-Za-z]\w*)\}\s*$`)
)

// part is a shipped subject or body.
type part struct {
	template *template.Template
	// outline is the template as a stored text would say it.
	outline string
	// placeholders print their values from a message.
	placeholders map[string]*template.Template
}

func parsePart(source string) (p part, err error) {
	if p.template, err = template.New("").Parse(source); err != nil {
		return p, err
	}
	sources := map[string]string{}
	p.outline, p.placeholders = strings.TrimSpace(outline(p.template.Root, "", sources)), map[string]*template.Template{}
	for name, source := range sources {
		if p.placeholders[name], err = template.New("").Parse(source); err != nil {
			return p, err
		}
	}
	return p, nil
}

// outline replaces each action with a placeholder, whose source it notes. Within
// a "with", dot is the name of its field.
func outline(list *parse.ListNode, dot string, sources map[string]string) string {
	var text strings.Builder
	place := func(name, source string) {
		sources[name] = source
		text.WriteString("{" + name + "}")
	}
	for _, node := range list.Nodes {
		switch node := node.(type) {
		case *parse.TextNode:
			text.Write(node.Text)
		case *parse.ActionNode:
			if dot != "" {
				place(dot, "{{with ."+dot+"}}{{.}}{{end}}")
			} else {
				place(fieldName(node.Pipe), node.String())
			}
		case *parse.WithNode:
			if printsOnlyDot(node.List) {
				text.WriteString(outline(node.List, fieldName(node.Pipe), sources))
			} else {
				place(fieldName(node.Pipe), node.String())
			}
		case *parse.RangeNode:
			place(fieldName(node.Pipe), node.String())
		case *parse.IfNode:
			place(fieldName(node.Pipe)+"Note", node.String())
		}
	}
	return text.String()
}

// fieldName returns the first field of the message that a pipeline reads.
func fieldName(pipe *parse.PipeNode) string {
	for _, command := range pipe.Cmds {
		for _, argument := range command.Args {
			if field, ok := argument.(*parse.FieldNode); ok {
				return strings.Join(field.Ident, "")
			}
		}
	}
	return ""
}

func printsOnlyDot(list *parse.ListNode) (prints bool) {
	for _, node := range list.Nodes {
		if node.Type() != parse.NodeText {
			if prints = node.String() == "{{.}}"; !prints {
				return false
			}
		}
	}
	return prints
}

// substitute fills a stored text in one pass, so that a value is never read as
// a placeholder. A label without a value is left out, and so is the space before
// any other empty value.
func (p part) substitute(text string, message Message) (string, error) {
	values := map[string]string{}
	var replacements []string
	for name, printer := range p.placeholders {
		value, err := execute(printer, message)
		if err != nil {
			return "", err
		}
		values[name] = value
		replacements = append(replacements, "{"+name+"}", value)
		if value == "" {
			replacements = append(replacements, " {"+name+"}", "")
		}
	}
	var kept strings.Builder
	for line := range strings.Lines(text) {
		if label := labelPattern.FindStringSubmatch(line); label == nil || values[label[1]] != "" {
			kept.WriteString(line)
		}
	}
	return strings.TrimSpace(strings.NewReplacer(replacements...).Replace(kept.String())), nil
}
