package partner

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"regexp"
	"strconv"
	"time"
)

const (
	// TokenLifetime is how long a token holds from its time of issue.
	TokenLifetime = 8 * time.Hour
	// clockTolerance is how far a partner's clock may be ahead.
	clockTolerance = 30 * time.Second
)

const idSyntax = `[0-9A-Za-z-]{1,40}`

var (
	idPattern    = regexp.MustCompile(`^` + idSyntax + `$`)
	tokenPattern = regexp.MustCompile(`^v1\.(` + idSyntax + `)\.([1-9][0-9]{0,14})\.([0-9A-Fa-f]{64})$`)
)

// Subject is the user that a token is for. A user ID is unique only within a
// tenant, and an organization lies in one.
type Subject struct{ OrganizationID, UserID string }

// Sign returns a token as an application's server makes it.
func Sign(applicationID, secret string, user Subject, issued time.Time) string {
	t := token{applicationID: applicationID, issued: issued}
	return fmt.Sprintf("v1.%s.%d.%x", applicationID, issued.Unix(), t.signatureFor(secret, user))
}

type token struct {
	applicationID string
	issued        time.Time
	signature     []byte
}

func parseToken(text string) (token, error) {
	if text == "" {
		return token{}, refuse(TokenMissing, "send the partner token in the header Authorization, after the word Bearer")
	}
	parts := tokenPattern.FindStringSubmatch(text)
	if parts == nil {
		return token{}, refuse(TokenMalformed, "a token is v1.<application ID>.<seconds since 1970>.<64 hexadecimal digits>")
	}
	// The pattern has checked both.
	seconds, _ := strconv.ParseInt(parts[2], 10, 64)
	signature, _ := hex.DecodeString(parts[3])
	return token{parts[1], time.Unix(seconds, 0).UTC(), signature}, nil
}

// signatureFor joins the fields with line feeds, which no ID can hold.
func (t token) signatureFor(secret string, user Subject) []byte {
	mac := hmac.New(sha256.New, []byte(secret))
	fmt.Fprintf(mac, "souk-partner-token-v1\n%s\n%d\n%s\n%s", t.applicationID, t.issued.Unix(), user.OrganizationID, user.UserID)
	return mac.Sum(nil)
}

func (t token) isSigned(secret string, user Subject) bool {
	return hmac.Equal(t.signature, t.signatureFor(secret, user))
}

func (t token) checkAge(now time.Time) error {
	switch expiry := t.issued.Add(TokenLifetime); {
	case t.issued.After(now.Add(clockTolerance)):
		return refuse(TokenFromFuture, "the token's time of issue is %d, but it is now %d seconds since 1970", t.issued.Unix(), now.Unix())
	case !now.Before(expiry):
		return refuse(TokenExpired, "the token expired at %s", expiry.Format(time.RFC3339))
	}
	return nil
}
