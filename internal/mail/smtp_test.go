package mail_test

import (
	"io"
	"net"
	netmail "net/mail"
	"strings"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/souk-project/souk/internal/mail"
	"github.com/souk-project/souk/internal/testenv"
)

// mailbox is an SMTP session that passes on its recipients and then the message.
type mailbox chan string

func (mailbox) Reset()                               {}
func (mailbox) Logout() error                        { return nil }
func (mailbox) Mail(string, *smtp.MailOptions) error { return nil }

func (m mailbox) Rcpt(to string, _ *smtp.RcptOptions) error {
	m <- to
	return nil
}

func (m mailbox) Data(r io.Reader) error {
	data, err := io.ReadAll(r)
	m <- string(data)
	return err
}

func TestSMTPDeliversTextAsText(t *testing.T) {
	received := make(mailbox, 2)
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return received, nil }))
	listener := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	go server.Serve(listener) //nolint:errcheck // Close ends it.
	defer server.Close()

	sender := testenv.Must(mail.SMTP("smtp://" + listener.Addr().String()))(t)
	testenv.Check(t, sender.Send(t.Context(), mail.Message{
		From: "souk@example.com", To: "buyer@example.com", Subject: "Hello\r\nBcc: other@example.com", Body: "Größe\n.\nend\n",
	}))
	testenv.Equal(t, "the recipient", <-received, "buyer@example.com")
	message := testenv.Must(netmail.ReadMessage(strings.NewReader(<-received)))(t)
	testenv.Equal(t, "the subject", message.Header.Get("Subject"), "Hello Bcc: other@example.com")
	testenv.Equal(t, "the body", string(testenv.Must(io.ReadAll(message.Body))(t)), "Größe\r\n.\r\nend\r\n")
}

func TestAWrongSMTPAddressDoesNotShowItsPassword(t *testing.T) {
	_, err := mail.SMTP("http://user:hunter2@mail.example")
	testenv.ErrorContains(t, err, "smtp://")
	testenv.Equal(t, "the password in the error", strings.Contains(err.Error(), "hunter2"), false)
}
