package enroll

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"net/url"
	"strconv"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/mails"
)

// Link issues a random token for a user, which ends the earlier one of that
// purpose, and returns the address of the page that takes it. The query is
// empty or ends in &.
func Link(env *core.Env, tx *store.Tx, user *store.User, purpose store.LinkPurpose, marketplace *store.Marketplace, page, query string) (string, error) {
	base, err := env.BaseURL(tx)
	if err != nil {
		return "", err
	}
	address := base + "/marketplace/" + page + "?"
	if marketplace == nil || auth.IsManager(user) {
		address = base + "/public/" + page + "?"
	}
	if marketplace != nil {
		address += "mId=" + url.QueryEscape(marketplace.ID) + "&"
	}
	token := rand.Text()
	return address + query + "token=" + token, tx.SaveUserLink(store.UserLink{
		UserKey: user.Key, Purpose: purpose, Digest: digest(token), MarketplaceKey: MarketplaceKey(marketplace), IssuedAt: tx.Now(),
	})
}

// FindLink returns the link that has a token, or the zero value.
func FindLink(tx *store.Tx, purpose store.LinkPurpose, token string) (store.UserLink, error) {
	return tx.UserLinkByDigest(purpose, digest(token))
}

func digest(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

type userConfirm struct{ URL string }

func (userConfirm) Template() string { return "user_confirm" }

// AskConfirmation mails an unconfirmed user the link that activates its
// account. The marketplace may be nil, and the key of the service that it chose 0.
func AskConfirmation(env *core.Env, tx *store.Tx, user *store.User, marketplace *store.Marketplace, serviceKey int64) error {
	org, err := tx.Organization(user.OrganizationKey)
	if err != nil {
		return err
	}
	// OSCM's parameter "enc" stays, for scripts that read it. Only the token is believed.
	facts := org.ID + "&" + user.ID + "&"
	if marketplace != nil {
		facts += marketplace.ID + "&"
	}
	if serviceKey != 0 {
		facts += strconv.FormatInt(serviceKey, 10) + "&"
	}
	link, err := Link(env, tx, user, store.ConfirmAccount, marketplace, "confirm.jsf",
		"enc="+url.QueryEscape(base64.StdEncoding.EncodeToString([]byte(facts)))+"&")
	if err != nil {
		return err
	}
	return env.Mail.Send(tx, MarketplaceKey(marketplace), userConfirm{link + "&et"}, mails.To(user))
}
