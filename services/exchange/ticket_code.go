package exchange

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/settings"
)

// code returns the code of a ticket's holder after so many transfers: the ticket's
// key, that number, and an HMAC-SHA-256 of both and of all that the ticket says.
func (s *service) code(t *store.Ticket, transfers int) (string, error) {
	key, err := s.env.Secrets.Open(t.SigningKey)
	head := fmt.Sprintf("%d.%d", t.Key, transfers)
	mac := hmac.New(sha256.New, []byte(key))
	fmt.Fprintf(mac, "souk-ticket-v1\n%s\n%d\n%d\n%t", head, t.IssuerKey, t.ExpiresAt, t.Transferable)
	for _, term := range t.Terms {
		fmt.Fprintf(mac, "\n%d %s", term.Key, firstRole(term))
	}
	return head + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil)), err
}

// presented returns the ticket of a code, or a link that ends in one, if the caller may redeem it.
// Of a ticket that is not theirs, callers learn nothing else.
func (s *service) presented(tx *store.Tx, code string) (*store.Ticket, error) {
	code = strings.TrimSpace(code[strings.LastIndex(code, "/")+1:])
	keyText, rest, _ := strings.Cut(code, ".")
	transfersText, _, _ := strings.Cut(rest, ".")
	// A number that cannot be read gives another code than the one that was sent.
	key, _ := strconv.ParseInt(keyText, 10, 64)
	transfers, _ := strconv.Atoi(transfersText)
	t, err := tx.Ticket(key)
	var genuine string
	if t != nil {
		genuine, err = s.code(t, transfers)
	}
	caller := auth.From(tx.Context())
	masking, maskingErr := settings.MaskForUsers.Get(tx)
	switch forged := t == nil || !hmac.Equal([]byte(code), []byte(genuine)); {
	case err != nil || maskingErr != nil:
		return nil, cmp.Or(err, maskingErr)
	case masking && (forged || t.HomeKey != caller.Org.Key && t.IssuerKey != caller.Org.Key):
		return nil, fault.Denied("the ticket is not genuine, or was issued to someone else")
	case forged:
		return nil, fault.Denied("the ticket is not genuine: its code has been altered or cut short, or is that of another platform")
	case transfers != t.Transfers:
		return nil, fault.Denied("the ticket has been transferred, and this code is void")
	case t.HomeKey != caller.Org.Key || t.UserKey != 0 && t.UserKey != caller.User.Key:
		return nil, fault.Denied("the ticket was issued to someone else; log in as its holder")
	case !holds(caller, t):
		return nil, fault.Denied("the ticket is for your whole organization, so an administrator must redeem it")
	}
	return t, checkValid(tx, t)
}

func holds(caller *auth.Caller, t *store.Ticket) bool {
	return t.HomeKey == caller.Org.Key && (t.UserKey == caller.User.Key || t.UserKey == 0 && caller.Has(auth.Admin))
}

func statusOf(tx *store.Tx, t *store.Ticket) gen.TicketStatus {
	if t.Status != gen.TicketStatusRevoked && t.ExpiresAt <= tx.Now() {
		return gen.TicketStatusExpired
	}
	return t.Status
}

func isValid(tx *store.Tx, t *store.Ticket) bool { return checkValid(tx, t) == nil }

func checkValid(tx *store.Tx, t *store.Ticket) error {
	switch statusOf(tx, t) {
	case gen.TicketStatusRevoked:
		return fault.Denied("the ticket is no longer valid: %s", t.EndReason)
	case gen.TicketStatusExpired:
		return fault.Denied("the ticket expired at %s", t.ExpiresAt.Time().Format(time.RFC3339))
	default:
		return nil
	}
}
