package partner_test

import (
	"os"
	"slices"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/partner"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

var origins = []string{"https://app.example"}

func TestAnApplicationIsItsOwnersAndTheOperatorsBusiness(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("supplier")
		buyer, stranger := shop.Buyer("buyer"), shop.Buyer("stranger")
		clerk := w.Colleague(buyer.User, "clerk")
		buyer.Subscribe("notes", shop.Offer("basic", souktest.Free()))
		owner, rival, operator := gen.NewPartnerApplicationServiceClient(shop.Supplier), gen.NewPartnerApplicationServiceClient(w.Supplier("rival")), gen.NewPartnerApplicationServiceClient(w.Operator)

		souktest.WantMissingRole(t, testenv.ErrorOf(gen.NewPartnerApplicationServiceClient(buyer).CreatePartnerApplication(ctx, "Mine", origins)))
		souktest.WantInvalid(t, testenv.ErrorOf(owner.CreatePartnerApplication(ctx, " ", origins)), gen.ReasonEnumRequired, "name")
		souktest.WantInvalid(t, testenv.ErrorOf(owner.CreatePartnerApplication(ctx, "Board", nil)), gen.ReasonEnumRequired, "origins")
		souktest.WantInvalid(t, testenv.ErrorOf(owner.CreatePartnerApplication(ctx, "Board", slices.Repeat(origins, 21))), gen.ReasonEnumValueNotInRange, "origins")
		created := testenv.Must(owner.CreatePartnerApplication(ctx, "Board", origins))(t)
		id := created.ApplicationID
		stored := testenv.Must(store.View(ctx, w.Env.DB, func(tx *store.Tx) (*store.PartnerApplication, error) { return tx.PartnerApplication(0, id) }))(t)
		testenv.Equal(t, "the secret, once decrypted", testenv.Must(w.Env.Secrets.Open(stored.Secret))(t), created.Secret)

		testenv.Equal(t, "the rival's applications", len(testenv.Must(rival.GetPartnerApplications(ctx))(t)), 0)
		for _, err := range []error{
			testenv.ErrorOf(rival.GetPartnerApplication(ctx, id)), rival.UpdatePartnerApplication(ctx, id, "Mine", origins),
			rival.SetPartnerApplicationEnabled(ctx, id, false), testenv.ErrorOf(rival.RotatePartnerSecret(ctx, id, nil)),
			testenv.ErrorOf(rival.RevokePartnerTokens(ctx, id, buyer.OrganizationID, buyer.ID)), rival.DeletePartnerApplication(ctx, id),
		} {
			souktest.WantFault(t, err, "ObjectNotFound.PARTNER_APPLICATION", id)
		}
		for _, user := range []partner.Subject{
			{OrganizationID: stranger.OrganizationID, UserID: stranger.ID},
			{OrganizationID: buyer.OrganizationID, UserID: stranger.ID},
			{OrganizationID: buyer.OrganizationID, UserID: "nobody"},
			{OrganizationID: "nowhere", UserID: buyer.ID},
		} {
			souktest.WantFault(t, testenv.ErrorOf(owner.RevokePartnerTokens(ctx, id, user.OrganizationID, user.UserID)), "ObjectNotFound.USER", user.UserID)
		}
		for _, seconds := range []int64{-1, 30*24*3600 + 1} {
			souktest.WantInvalid(t, testenv.ErrorOf(owner.RotatePartnerSecret(ctx, id, &seconds)), gen.ReasonEnumValueNotInRange, "overlapSeconds")
		}

		moved := []string{"https://new.example", "http://localhost:8090"}
		testenv.Check(t, owner.UpdatePartnerApplication(ctx, id, "Dashboard", moved))
		testenv.Check(t, operator.SetPartnerApplicationEnabled(ctx, id, false))
		rotated := testenv.Must(owner.RotatePartnerSecret(ctx, id, nil))(t)
		testenv.Must(owner.RevokePartnerTokens(ctx, id, clerk.OrganizationID, clerk.ID))(t)
		again := testenv.Must(owner.RevokePartnerTokens(ctx, id, clerk.OrganizationID, clerk.ID))(t)
		testenv.Equal(t, "what the operator sees", testenv.Must(operator.GetPartnerApplications(ctx))(t), []*gen.PartnerApplication{{
			ApplicationID: id, Name: "Dashboard", OrganizationID: shop.Supplier.OrganizationID, Origins: moved,
			SecretCreated: rotated.OldSecretExpires.Add(-8 * time.Hour), OldSecretExpires: rotated.OldSecretExpires, Revocations: []*gen.PartnerRevocation{again},
		}})
		registered := func(origin string) bool { return testenv.Must(partner.IsOrigin(ctx, w.Env, origin))(t) }
		testenv.Equal(t, "whether the old and the new origin are registered", []bool{registered(origins[0]), registered(moved[0])}, []bool{false, true})

		testenv.Check(t, buyer.Identity.DeleteUser(ctx, clerk.Ref(), shop.Marketplace.MarketplaceID))
		testenv.Equal(t, "the revocations of a deleted user", len(testenv.Must(owner.GetPartnerApplication(ctx, id))(t).Revocations), 0)
		testenv.Must(owner.RevokePartnerTokens(ctx, id, buyer.OrganizationID, buyer.ID))(t)
		testenv.Check(t, owner.DeletePartnerApplication(ctx, id))
		testenv.Equal(t, "whether a deleted application's origin is registered", registered(moved[0]), false)
	})
}
