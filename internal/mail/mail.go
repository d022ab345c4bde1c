// Package mail delivers plain-text mails by SMTP or into a folder.
package mail

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"

	"github.com/souk-project/souk/internal/atomicfile"
)

// maxLineLength is the longest line, in bytes, that SMTP carries.
const maxLineLength = 998

// Message is one mail to one recipient.
type Message struct {
	From, To      string
	Subject, Body string
	Charset       Charset
}

// Sender delivers mails.
type Sender interface {
	Send(ctx context.Context, message Message) error
}

func (m Message) compose() (*gomail.Msg, error) {
	// A subject may hold users' text, which must not start a header of its own.
	oneLine := strings.Join(strings.Fields(m.Subject), " ")
	charset, subject, body := m.Charset.encode(oneLine, strings.NewReplacer("\r\n", "\r\n", "\r", "\r\n", "\n", "\r\n").Replace(m.Body))
	// Unencoded text can be read with cat and grep.
	encoding := gomail.NoEncoding
	for line := range strings.Lines(body) {
		if len(line) > maxLineLength {
			encoding = gomail.EncodingQP
		}
	}
	msg := gomail.NewMsg(gomail.WithEncoding(encoding), gomail.WithCharset(gomail.Charset(charset)), gomail.WithNoDefaultUserAgent())
	if err := errors.Join(msg.From(m.From), msg.To(m.To)); err != nil {
		return nil, err
	}
	msg.Subject(subject)
	msg.SetBodyString(gomail.TypeTextPlain, body)
	return msg, nil
}

// Folder is a Sender that writes each mail to a .eml file. The names sort by time.
type Folder string

// Send implements Sender.
func (f Folder) Send(_ context.Context, message Message) error {
	msg, err := message.compose()
	if err != nil {
		return err
	}
	var content bytes.Buffer
	if _, err := msg.WriteTo(&content); err != nil {
		return err
	}
	name := time.Now().UTC().Format("20060102-150405.000000") + "-" + rand.Text()[:6] + ".eml"
	return atomicfile.Write(filepath.Join(string(f), name), content.Bytes(), 0o600)
}

type smtpSender struct {
	host    string
	options []gomail.Option
}

// SMTP returns a Sender for smtp://[user:password@]host[:port] or smtps://….
// The first uses STARTTLS if the server offers it, and requires it for a login.
func SMTP(address string) (Sender, error) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || u.Hostname() == "" {
		return nil, errors.New("the SMTP address must look like smtp://user:password@host:587 or smtps://host")
	}
	options := []gomail.Option{gomail.WithTLSPolicy(gomail.TLSOpportunistic)}
	if u.User != nil {
		password, _ := u.User.Password()
		options = []gomail.Option{
			gomail.WithSMTPAuth(gomail.SMTPAuthAutoDiscover), gomail.WithUsername(u.User.Username()), gomail.WithPassword(password),
		}
	}
	if u.Scheme == "smtps" {
		options = append(options, gomail.WithSSLPort(false))
	}
	if port, err := strconv.Atoi(u.Port()); err == nil {
		options = append(options, gomail.WithPort(port))
	}
	return &smtpSender{u.Hostname(), options}, nil
}

func (s *smtpSender) Send(ctx context.Context, message Message) error {
	msg, err := message.compose()
	if err != nil {
		return err
	}
	client, err := gomail.NewClient(s.host, s.options...)
	if err == nil {
		err = client.DialAndSendWithContext(ctx, msg)
	}
	if err != nil {
		return fmt.Errorf("sending through %s: %w", s.host, err)
	}
	return nil
}
