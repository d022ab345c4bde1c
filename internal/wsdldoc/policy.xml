<?xml version="1.0" encoding="UTF-8"?>
<!-- What an STS endpoint adds to its WSDL. The empty addresses, the key size and the certificate are filled in. -->
<parts xmlns:wsp="http://www.w3.org/ns/ws-policy"
    xmlns:sp="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702"
    xmlns:wst="http://docs.oasis-open.org/ws-sx/ws-trust/200512"
    xmlns:wsu="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"
    xmlns:wsa="http://www.w3.org/2005/08/addressing"
    xmlns:addressing="http://www.w3.org/2007/05/addressing/metadata"
    xmlns:wsx="http://schemas.xmlsoap.org/ws/2004/09/mex">
  <wsp:Policy wsu:Id="BindingPolicy">
    <wsp:ExactlyOne><wsp:All>
      <addressing:Addressing><wsp:Policy/></addressing:Addressing>
      <sp:SymmetricBinding><wsp:Policy>
        <sp:ProtectionToken><wsp:Policy>
          <sp:IssuedToken sp:IncludeToken="http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702/IncludeToken/AlwaysToRecipient">
            <sp:Issuer>
              <wsa:Address/>
              <wsa:Metadata><wsx:Metadata><wsx:MetadataSection>
                <wsx:MetadataReference><wsa:Address/></wsx:MetadataReference>
              </wsx:MetadataSection></wsx:Metadata></wsa:Metadata>
            </sp:Issuer>
            <sp:RequestSecurityTokenTemplate>
              <wst:TokenType>urn:oasis:names:tc:SAML:2.0:assertion</wst:TokenType>
              <wst:KeyType>http://docs.oasis-open.org/ws-sx/ws-trust/200512/SymmetricKey</wst:KeyType>
              <wst:KeySize/>
            </sp:RequestSecurityTokenTemplate>
            <wsp:Policy><sp:RequireInternalReference/></wsp:Policy>
          </sp:IssuedToken>
        </wsp:Policy></sp:ProtectionToken>
        <sp:AlgorithmSuite><wsp:Policy><sp:Basic128/></wsp:Policy></sp:AlgorithmSuite>
        <sp:Layout><wsp:Policy><sp:Lax/></wsp:Policy></sp:Layout>
        <sp:IncludeTimestamp/>
        <sp:OnlySignEntireHeadersAndBody/>
      </wsp:Policy></sp:SymmetricBinding>
      <sp:Wss11><wsp:Policy>
        <sp:MustSupportRefIssuerSerial/>
        <sp:MustSupportRefThumbprint/>
        <sp:MustSupportRefEncryptedKey/>
      </wsp:Policy></sp:Wss11>
      <sp:Trust13><wsp:Policy>
        <sp:MustSupportIssuedTokens/>
        <sp:RequireClientEntropy/>
        <sp:RequireServerEntropy/>
      </wsp:Policy></sp:Trust13>
    </wsp:All></wsp:ExactlyOne>
  </wsp:Policy>

  <wsp:Policy wsu:Id="MessagePolicy">
    <wsp:ExactlyOne><wsp:All>
      <sp:EncryptedParts><sp:Body/></sp:EncryptedParts>
      <sp:SignedParts>
        <sp:Body/>
        <sp:Header Name="To" Namespace="http://www.w3.org/2005/08/addressing"/>
        <sp:Header Name="From" Namespace="http://www.w3.org/2005/08/addressing"/>
        <sp:Header Name="FaultTo" Namespace="http://www.w3.org/2005/08/addressing"/>
        <sp:Header Name="ReplyTo" Namespace="http://www.w3.org/2005/08/addressing"/>
        <sp:Header Name="MessageID" Namespace="http://www.w3.org/2005/08/addressing"/>
        <sp:Header Name="RelatesTo" Namespace="http://www.w3.org/2005/08/addressing"/>
        <sp:Header Name="Action" Namespace="http://www.w3.org/2005/08/addressing"/>
        <sp:Header Name="AckRequested" Namespace="http://docs.oasis-open.org/ws-rx/wsrm/200702"/>
        <sp:Header Name="SequenceAcknowledgement" Namespace="http://docs.oasis-open.org/ws-rx/wsrm/200702"/>
        <sp:Header Name="Sequence" Namespace="http://docs.oasis-open.org/ws-rx/wsrm/200702"/>
        <sp:Header Name="CreateSequence" Namespace="http://docs.oasis-open.org/ws-rx/wsrm/200702"/>
      </sp:SignedParts>
    </wsp:All></wsp:ExactlyOne>
  </wsp:Policy>

  <wsa:EndpointReference>
    <wsa:Address/>
    <wsid:Identity xmlns:wsid="http://schemas.xmlsoap.org/ws/2006/02/addressingidentity">
      <ds:KeyInfo xmlns:ds="http://www.w3.org/2000/09/xmldsig#"/>
    </wsid:Identity>
  </wsa:EndpointReference>
</parts>
