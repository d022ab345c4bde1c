package mails

import (
	"cmp"
	"embed"
	"fmt"
	"strings"
	"sync"
	"text/template"
)

// A file in templates/ words one mail in every language. A line
// "== <locale> <subject>" starts a language, and its body follows. Both are
// text/template source.
//
//go:embed templates/*.txt
var templateFiles embed.FS

// frame is the greeting and footer around every body.
type frame struct {
	Recipient
	Body string
}

func (frame) Template() string { return "frame" }

// templates holds the parts of all files, named <file>/<locale>/subject and …/body.
var templates = sync.OnceValues(func() (*template.Template, error) {
	files, err := templateFiles.ReadDir("templates")
	if err != nil {
		return nil, err
	}
	all := template.New("")
	for _, file := range files {
		content, err := templateFiles.ReadFile("templates/" + file.Name())
		if err != nil {
			return nil, err
		}
		for _, section := range strings.Split("\n"+string(content), "\n== ")[1:] {
			heading, body, _ := strings.Cut(section, "\n")
			locale, subject, _ := strings.Cut(heading, " ")
			name := strings.TrimSuffix(file.Name(), ".txt") + "/" + locale
			if _, err := all.New(name + "/subject").Parse(subject); err != nil {
				return nil, err
			}
			if _, err := all.New(name + "/body").Parse(strings.TrimSpace(body)); err != nil {
				return nil, err
			}
		}
	}
	return all, nil
})

func render(message Message, to Recipient) (subject, body string, err error) {
	if subject, err = fill(message, to.Locale, "subject"); err != nil {
		return "", "", err
	}
	if body, err = fill(message, to.Locale, "body"); err != nil {
		return "", "", err
	}
	body, err = fill(frame{to, body}, to.Locale, "body")
	return subject, body + "\n", err
}

func fill(message Message, locale, part string) (string, error) {
	all, err := templates()
	if err != nil {
		return "", err
	}
	wording := cmp.Or(all.Lookup(message.Template()+"/"+locale+"/"+part), all.Lookup(message.Template()+"/en/"+part))
	if wording == nil {
		return "", fmt.Errorf("there is no mail template named %s", message.Template())
	}
	var text strings.Builder
	err = wording.Execute(&text, message)
	return strings.TrimSpace(text.String()), err
}
