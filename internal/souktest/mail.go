package souktest

import (
	"bytes"
	"io"
	"mime"
	"mime/quotedprintable"
	"net/mail"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/souk-project/souk/internal/testenv"
)

// Mail is a mail that the server has written.
type Mail struct{ To, Subject, Body string }

// After returns the word that follows a marker in the body, or "".
func (m Mail) After(marker string) string {
	_, rest, _ := strings.Cut(m.Body, marker)
	return append(strings.Fields(rest), "")[0]
}

// Mails waits for the queue and returns the mails to an address, or all for "".
// Mails that were queued close together may be in any order.
func (w *World) Mails(to string) []Mail {
	w.t.Helper()
	w.Settle()
	var mails []Mail
	for _, path := range w.mailFiles() {
		if m := w.readMail(path); to == "" || m.To == to {
			mails = append(mails, m)
		}
	}
	return mails
}

// Mail returns the latest mail to an address whose subject holds the given text.
func (w *World) Mail(to, subject string) Mail {
	w.t.Helper()
	mails := w.Mails(to)
	for _, m := range slices.Backward(mails) {
		if strings.Contains(m.Subject, subject) {
			return m
		}
	}
	w.t.Fatalf("%s has no mail about %q among %q", to, subject, mails)
	return Mail{}
}

// ClearMails waits for the queue and removes all mails.
func (w *World) ClearMails() {
	w.t.Helper()
	w.Settle()
	for _, path := range w.mailFiles() {
		testenv.Check(w.t, os.Remove(path))
	}
}

func (w *World) mailFiles() []string {
	w.t.Helper()
	return testenv.Must(filepath.Glob(filepath.Join(w.Config.DataDir, "mail", "*.eml")))(w.t)
}

func (w *World) readMail(path string) Mail {
	w.t.Helper()
	message := testenv.Must(mail.ReadMessage(bytes.NewReader(testenv.Must(os.ReadFile(path))(w.t))))(w.t)
	if message.Header.Get("Content-Transfer-Encoding") == "quoted-printable" {
		message.Body = quotedprintable.NewReader(message.Body)
	}
	return Mail{
		To:      testenv.Must(mail.ParseAddress(message.Header.Get("To")))(w.t).Address,
		Subject: testenv.Must(new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject")))(w.t),
		Body:    strings.ReplaceAll(string(testenv.Must(io.ReadAll(message.Body))(w.t)), "\r\n", "\n"),
	}
}
