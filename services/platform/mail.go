package platform

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetLanguages(ctx context.Context) ([]*gen.MailLanguage, error) {
	languages, err := store.View(ctx, s.env.DB, (*store.Tx).Languages)
	slices.SortFunc(languages, func(a, b store.Language) int { return cmp.Compare(a.Code, b.Code) })
	return view.Each(languages, func(l store.Language) *gen.MailLanguage { return &gen.MailLanguage{Code: l.Code, Active: l.Active} }), err
}

func (s *service) SaveLanguage(ctx context.Context, language *gen.MailLanguage) error {
	code := strings.ToLower(language.Code)
	if err := validate.Locale("code", code); err != nil {
		return err
	}
	if code == "en" && !language.Active {
		return fault.Denied("English stays active, since every other language falls back to it")
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error { return tx.SaveLanguage(store.Language{Code: code, Active: language.Active}) })
}

func (s *service) GetMailTexts(ctx context.Context, marketplaceID, locale string) ([]*gen.MailText, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.MailText, error) {
		scope, err := textScope(tx, auth.From(ctx), marketplaceID, locale)
		if err != nil {
			return nil, err
		}
		return mails.Texts(tx, scope.marketplaceKey, scope.locale)
	})
}

func (s *service) SaveMailTexts(ctx context.Context, marketplaceID, locale string, texts []*gen.MailText) (int, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (int, error) {
		scope, err := textScope(tx, auth.From(ctx), marketplaceID, locale)
		if err != nil {
			return 0, err
		}
		return mails.SaveTexts(tx, scope.marketplaceKey, scope.locale, texts)
	})
}

func (s *service) ResetMailText(ctx context.Context, marketplaceID, locale, name string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		scope, err := textScope(tx, auth.From(ctx), marketplaceID, locale)
		if err != nil {
			return err
		}
		existed, err := tx.DeleteMailText(scope.marketplaceKey, strings.ToLower(name), scope.locale)
		if err == nil && !existed {
			return fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("no text of the mail %q is stored in %q", name, locale), name)
		}
		return err
	})
}

// scope is one language on one marketplace, or with the key 0 on the platform.
type scope struct {
	marketplaceKey int64
	locale         string
}

// textScope lets an owner at its marketplace's texts, and the operator at the platform's.
func textScope(tx *store.Tx, caller *auth.Caller, marketplaceID, locale string) (found scope, err error) {
	if marketplaceID != "" {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return found, err
		}
		if err := caller.CheckMarketplaceOwner(m); err != nil {
			return found, err
		}
		found.marketplaceKey = m.Key
	} else if !caller.Has(auth.Operator) {
		return found, fault.Denied("only the operator manages the platform's mail texts; name one of your marketplaces")
	}
	language, err := tx.Language(strings.ToLower(locale))
	if found.locale = language.Code; err == nil && language.Code == "" {
		err = fault.Invalid(gen.ReasonEnumInvalidLocale, "locale", fmt.Sprintf("%q is not a language that the operator has added", locale), locale)
	}
	return found, err
}
