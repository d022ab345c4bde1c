package marketplace

import (
	"cmp"
	"net/url"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/mails"
)

// occasion names the mail about an organization's new place on a marketplace.
type occasion string

const (
	ownerAssigned  occasion = "marketplace_owner_assigned"
	sellerAssigned occasion = "marketplace_supplier_assigned"
	sellerRemoved  occasion = "marketplace_supplier_removed"
	sellerBanned   occasion = "marketplace_supplier_banned"
	banLifted      occasion = "marketplace_supplier_lifted_ban"
)

type notice struct {
	occasion               occasion
	Marketplace, PublicURL string
	// AdministrationURL is only for the owner.
	AdministrationURL string
}

func (n notice) Template() string { return string(n.occasion) }

// notify mails an organization's administrators.
func (s *service) notify(tx *store.Tx, m *store.Marketplace, organizationKey int64, about occasion) error {
	base, err := s.env.BaseURL(tx)
	if err != nil {
		return err
	}
	n := notice{occasion: about, PublicURL: base + "/marketplace?mId=" + url.QueryEscape(m.ID)}
	if organizationKey == m.OwnerKey {
		n.AdministrationURL = base
	}
	return s.mailAdmins(tx, m, organizationKey, func(locale string) mails.Message {
		n.Marketplace = cmp.Or(m.Name.In(locale), m.ID)
		return n
	})
}

func (s *service) mailAdmins(tx *store.Tx, m *store.Marketplace, organizationKey int64, message func(locale string) mails.Message) error {
	admins, err := tx.UsersWithRole(organizationKey, auth.Admin)
	if err != nil {
		return err
	}
	return s.env.Mail.SendLocalized(tx, m.Key, message, mails.To(admins...))
}
