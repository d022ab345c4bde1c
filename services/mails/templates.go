package mails

import (
	"embed"
	"fmt"
	"strings"
	"sync"
	"text/template"

	"github.com/souk-project/souk/internal/store"
)

// A file in templates/ words one mail in every language. A line
// "== <locale> <subject>" starts a language, and its body follows. Both are
// text/template source.
//
//go:embed templates/*.txt
var templateFiles embed.FS

const (
	english   = "en"
	frameName = "frame"
)

// frame is the greeting and footer around every body.
type frame struct {
	Recipient
	Body string
}

func (frame) Template() string { return frameName }

// wording is a shipped mail in one language.
type wording struct{ subject, body part }

// shipped holds the wordings by file name and locale.
var shipped = sync.OnceValues(func() (map[string]map[string]wording, error) {
	files, err := templateFiles.ReadDir("templates")
	if err != nil {
		return nil, err
	}
	all := map[string]map[string]wording{}
	for _, file := range files {
		content, err := templateFiles.ReadFile("templates/" + file.Name())
		if err != nil {
			return nil, err
		}
		if all[strings.TrimSuffix(file.Name(), ".txt")], err = parseFile(string(content)); err != nil {
			return nil, fmt.Errorf("mail template %s: %w", file.Name(), err)
		}
	}
	return all, nil
})

func parseFile(content string) (byLocale map[string]wording, err error) {
	byLocale = map[string]wording{}
	for _, section := range strings.Split("\n"+content, "\n== ")[1:] {
		heading, body, _ := strings.Cut(section, "\n")
		locale, subject, _ := strings.Cut(heading, " ")
		var w wording
		if w.subject, err = parsePart(subject); err != nil {
			return nil, err
		}
		if w.body, err = parsePart(strings.TrimSpace(body)); err != nil {
			return nil, err
		}
		byLocale[locale] = w
	}
	return byLocale, nil
}

// choice is the text that applies to a mail.
type choice struct {
	// wording is the shipped one, which also defines the placeholders of a stored text.
	wording
	stored *store.MailText
	locale string
}

// choose prefers a marketplace's text to the platform's and that to the shipped
// one, but any text in the locale to an English one.
func choose(name, locale string, stored []store.MailText) (choice, error) {
	all, err := shipped()
	if err != nil {
		return choice{}, err
	}
	for _, locale := range []string{locale, english} {
		w, isShipped := all[name][locale]
		if !isShipped {
			w = all[name][english]
		}
		for _, text := range stored {
			if text.Name == name && text.Locale == locale {
				return choice{w, &text, locale}, nil
			}
		}
		if isShipped {
			return choice{w, nil, locale}, nil
		}
	}
	return choice{}, fmt.Errorf("there is no mail template named %s", name)
}

func render(message Message, to Recipient, locale string, stored []store.MailText) (subject, body string, err error) {
	chosen, err := choose(message.Template(), locale, stored)
	if err != nil {
		return "", "", err
	}
	if subject, body, err = chosen.fill(message); err != nil {
		return "", "", err
	}
	// The greeting follows the language of the body.
	if chosen, err = choose(frameName, chosen.locale, stored); err != nil {
		return "", "", err
	}
	_, body, err = chosen.fill(frame{to, body})
	return subject, body + "\n", err
}

func (c choice) fill(message Message) (subject, body string, err error) {
	if c.stored != nil {
		if subject, err = c.subject.substitute(c.stored.Subject, message); err == nil {
			body, err = c.body.substitute(c.stored.Body, message)
		}
		return subject, body, err
	}
	if subject, err = execute(c.subject.template, message); err == nil {
		body, err = execute(c.body.template, message)
	}
	return subject, body, err
}

func execute(t *template.Template, message Message) (string, error) {
	var text strings.Builder
	err := t.Execute(&text, message)
	return strings.TrimSpace(text.String()), err
}
