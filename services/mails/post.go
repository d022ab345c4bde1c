// Package mails words the platform's mails and queues them. A mail leaves only
// once the transaction that caused it has committed.
package mails

import (
	"context"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/mail"
	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/settings"
)

// Message is the data of one kind of mail.
type Message interface {
	// Template names the file in templates/, without .txt, that the data fills.
	Template() string
}

// Recipient is an address and the language to use.
type Recipient struct{ Email, Locale, Name string }

// To addresses users.
func To(users ...*store.User) []Recipient {
	recipients := make([]Recipient, len(users))
	for i, u := range users {
		recipients[i] = Recipient{Email: u.Email, Locale: u.Locale, Name: strings.TrimSpace(u.FirstName + " " + u.LastName)}
	}
	return recipients
}

// ToOrganization addresses an organization's own mailbox.
func ToOrganization(org *store.Organization) []Recipient {
	return []Recipient{{Email: org.Email, Locale: org.Locale, Name: org.Name}}
}

// Post queues mails and delivers them.
type Post struct {
	queue   *jobs.Queue
	secrets *secret.Box
}

// queued has a sealed body, since that may hold a password.
type queued struct {
	To      string        `json:"to"`
	Subject string        `json:"subject"`
	Body    secret.Sealed `json:"body"`
	Charset mail.Charset  `json:"charset,omitzero"`
}

func (queued) Kind() string { return "mail" }

// NewPost returns a Post whose mails come from the given address.
func NewPost(queue *jobs.Queue, secrets *secret.Box, sender mail.Sender, from string) *Post {
	jobs.Handle(queue, jobs.Handler[queued]{Work: func(ctx context.Context, job queued, _ jobs.Attempt) error {
		body, err := secrets.Open(job.Body)
		if err != nil {
			return err
		}
		return sender.Send(ctx, mail.Message{From: from, To: job.To, Subject: job.Subject, Body: body, Charset: job.Charset})
	}})
	return &Post{queue, secrets}
}

// Send queues one mail per distinct address. It skips recipients without one.
// The marketplace, which may be 0, can override the wording.
func (p *Post) Send(tx *store.Tx, marketplaceKey int64, message Message, recipients []Recipient) error {
	return p.SendLocalized(tx, marketplaceKey, func(string) Message { return message }, recipients)
}

// SendLocalized is Send for a message whose data depends on the recipient's locale.
func (p *Post) SendLocalized(tx *store.Tx, marketplaceKey int64, message func(locale string) Message, recipients []Recipient) error {
	seen := map[string]bool{"": true}
	for _, to := range recipients {
		if seen[to.Email] {
			continue
		}
		seen[to.Email] = true
		if err := p.add(tx, marketplaceKey, message(to.Locale), to); err != nil {
			return err
		}
	}
	return nil
}

func (p *Post) add(tx *store.Tx, marketplaceKey int64, message Message, to Recipient) (err error) {
	locale, err := mailLocale(tx, to.Locale)
	if err != nil {
		return err
	}
	stored, err := tx.MailTexts(marketplaceKey, []string{message.Template(), frameName})
	if err != nil {
		return err
	}
	job := queued{To: to.Email}
	subject, body, err := render(message, to, locale, stored)
	if err != nil {
		return err
	}
	job.Subject, job.Body = subject, p.secrets.Seal(body)
	if locale == "ja" {
		if job.Charset, err = settings.JapaneseMailCharset.Get(tx); err != nil {
			return err
		}
	}
	return p.queue.Add(tx, job)
}

// mailLocale returns a recipient's locale if that is an active language, and otherwise English.
func mailLocale(tx *store.Tx, locale string) (string, error) {
	if locale == english {
		return locale, nil
	}
	language, err := tx.Language(locale)
	if !language.Active {
		return english, err
	}
	return locale, err
}

// SendToRole is Send to the users of an organization who hold a role.
func (p *Post) SendToRole(tx *store.Tx, marketplaceKey int64, message Message, organizationKey int64, role gen.UserRoleType) error {
	users, err := tx.UsersWithRole(organizationKey, role)
	if err != nil {
		return err
	}
	return p.Send(tx, marketplaceKey, message, To(users...))
}
