package platform_test

import (
	"bytes"
	"io"
	"mime"
	"net/mail"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/text/encoding/ianaindex"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/mails"
)

type removedReview struct{ Service, Reason string }

func (removedReview) Template() string { return "review_removed_by_marketplace_admin" }

// post replaces all mails with one.
func post(t *testing.T, w *souktest.World, marketplaceKey int64, message mails.Message, to mails.Recipient) {
	t.Helper()
	w.ClearMails()
	to.Email = "reader@example.com"
	testenv.Check(t, w.Env.DB.Write(t.Context(), func(tx *store.Tx) error { return w.Env.Mail.Send(tx, marketplaceKey, message, []mails.Recipient{to}) }))
	w.Settle()
}

func rawMail(t *testing.T, w *souktest.World) *mail.Message {
	t.Helper()
	paths := testenv.Must(filepath.Glob(filepath.Join(w.Config.DataDir, "mail", "*.eml")))(t)
	testenv.Equal(t, "the number of mails", len(paths), 1)
	return testenv.Must(mail.ReadMessage(bytes.NewReader(testenv.Must(os.ReadFile(paths[0]))(t))))(t)
}

func TestAMailTakesTheClosestTextInItsReadersLanguage(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, lantern, name := t.Context(), w.Supplier("lantern"), removedReview{}.Template()
		m, operator, owner := w.Marketplace(lantern), gen.NewMailServiceClient(w.Operator), gen.NewMailServiceClient(lantern)
		save := func(by *gen.MailServiceClient, marketplaceID, locale, subject string) error {
			return testenv.ErrorOf(by.SaveMailTexts(ctx, marketplaceID, locale, []*gen.MailText{{Name: name, Subject: subject, Body: "{Service}: {Reason}"}}))
		}
		sent := func(marketplaceKey int64, locale string) souktest.Mail {
			post(t, w, marketplaceKey, removedReview{"Ledger", "Spam"}, mails.Recipient{Locale: locale})
			return w.Mail("reader@example.com", "")
		}
		souktest.WantFault(t, save(owner, "", "en", "Mine"), "OperationNotPermitted")
		souktest.WantFault(t, save(operator, m.MarketplaceID, "en", "Mine"), "OperationNotPermitted")
		souktest.WantFault(t, testenv.ErrorOf(operator.GetMailTexts(ctx, m.MarketplaceID, "en")), "OperationNotPermitted")
		souktest.WantInvalid(t, save(operator, "", "fr", "Avis supprimé"), gen.ReasonEnumInvalidLocale, "locale")
		souktest.WantInvalid(t, operator.SaveLanguage(ctx, &gen.MailLanguage{Code: "french"}), gen.ReasonEnumInvalidLocale, "code")
		souktest.WantFault(t, operator.SaveLanguage(ctx, &gen.MailLanguage{Code: "en"}), "OperationNotPermitted")
		souktest.WantFault(t, testenv.ErrorOf(owner.SaveMailTexts(ctx, m.MarketplaceID, "en", []*gen.MailText{{Name: "none"}})), "ObjectNotFound", "none")

		testenv.Check(t, operator.SaveLanguage(ctx, &gen.MailLanguage{Code: "fr", Active: true}))
		testenv.Check(t, save(operator, "", "fr", "Avis supprimé"))
		testenv.Check(t, save(owner, m.MarketplaceID, "en", "Lantern regrets"))
		testenv.Contains(t, sent(m.Key, "en").Body, "Hello,\n\nLedger: Spam\n\nThis mail")
		testenv.Equal(t, "the subjects", []string{sent(0, "en").Subject, sent(m.Key, "it").Subject, sent(m.Key, "de").Subject, sent(m.Key, "fr").Subject},
			[]string{"Review removed", "Lantern regrets", "Bewertung entfernt", "Avis supprimé"})

		testenv.Check(t, save(owner, m.MarketplaceID, "fr", "Lantern regrette"))
		testenv.Equal(t, "the owner's translation", sent(m.Key, "fr").Subject, "Lantern regrette")
		testenv.Check(t, operator.SaveLanguage(ctx, &gen.MailLanguage{Code: "fr"}))
		souktest.WantFault(t, operator.ResetMailText(ctx, m.MarketplaceID, "en", name), "OperationNotPermitted")
		testenv.Check(t, owner.ResetMailText(ctx, m.MarketplaceID, "en", name))
		souktest.WantFault(t, owner.ResetMailText(ctx, m.MarketplaceID, "en", name), "ObjectNotFound", name)
		testenv.Equal(t, "the subject in an inactive language", sent(m.Key, "fr").Subject, "Review removed")
	})
}

func TestUsersTextCannotReachAHeader(t *testing.T) {
	t.Parallel()
	const injection = "Help\r\nBcc: other@example.com\nX-Injected: yes\u2028X-Other: yes\r\n\r\nforged"
	w := souktest.New(t)
	shop := w.Shop("lantern")
	buyer := shop.Buyer("buyer")
	buyer.Subscribe("team", shop.Offer("basic", souktest.Free()))
	wantClean := func(subject string) {
		t.Helper()
		header := rawMail(t, w).Header
		for _, name := range []string{"Bcc", "X-Injected", "X-Other"} {
			testenv.Equal(t, "the header "+name, header.Get(name), "")
		}
		testenv.Equal(t, "the number of recipients", len(testenv.Must(header.AddressList("To"))(t)), 1)
		testenv.Equal(t, "the subject", w.Mail("", "").Subject, subject)
	}
	post(t, w, 0, removedReview{injection, injection}, mails.Recipient{Locale: "en", Name: injection})
	wantClean("Review removed")

	w.ClearMails()
	testenv.Check(t, buyer.Subscriptions.ReportIssue(t.Context(), "team", injection[:44], injection))
	w.Settle()
	wantClean("[SaaS incident] Help Bcc: other@example.com X-Injected: yes")
}

func TestJapaneseMailsUseTheCharsetOfTheSetting(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	decode := func(charset string, encoded io.Reader) (io.Reader, error) {
		return testenv.Must(ianaindex.MIME.Encoding(charset))(t).NewDecoder().Reader(encoded), nil
	}
	souktest.WantFault(t, w.Operator.Platform.SaveSetting(t.Context(), "MAIL_JA_CHARSET", "KOI8-R"), "Validation.INVALID_CONFIGURATION_SETTING")
	for _, tt := range []struct{ setting, locale, service, want, subject string }{
		{"iso-2022-jp", "ja", "帳簿", "ISO-2022-JP", "レビューが削除されました"},
		{"Shift_JIS", "ja", "帳簿", "Shift_JIS", "レビューが削除されました"},
		{"ISO-2022-JP", "ja", "帳簿 📒", "UTF-8", "レビューが削除されました"},
		{"ISO-2022-JP", "en", "帳簿", "UTF-8", "Review removed"},
	} {
		w.Set("MAIL_JA_CHARSET", tt.setting)
		post(t, w, 0, removedReview{Service: tt.service}, mails.Recipient{Locale: tt.locale})
		message := rawMail(t, w)
		testenv.Contains(t, message.Header.Get("Content-Type"), "charset="+tt.want)
		testenv.Equal(t, "the subject", testenv.Must((&mime.WordDecoder{CharsetReader: decode}).DecodeHeader(message.Header.Get("Subject")))(t), tt.subject)
		testenv.Contains(t, string(testenv.Must(io.ReadAll(testenv.Must(decode(tt.want, message.Body))(t)))(t)), tt.service)
	}
}
