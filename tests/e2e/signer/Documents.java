import java.io.IOException;
import java.text.SimpleDateFormat;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.TimeZone;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1Encoding;
import org.bouncycastle.asn1.ASN1GeneralizedTime;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1Primitive;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.ASN1Set;
import org.bouncycastle.asn1.DEROctetString;
import org.bouncycastle.asn1.DERSet;
import org.bouncycastle.asn1.DLSequence;
import org.bouncycastle.asn1.DLSet;
import org.bouncycastle.asn1.DLTaggedObject;
import org.bouncycastle.asn1.cms.Attribute;
import org.bouncycastle.asn1.cms.CMSObjectIdentifiers;
import org.bouncycastle.asn1.cms.ContentInfo;
import org.bouncycastle.asn1.cms.IssuerAndSerialNumber;
import org.bouncycastle.asn1.cms.OtherRevocationInfoFormat;
import org.bouncycastle.asn1.cms.SignedData;
import org.bouncycastle.asn1.esf.RevocationValues;
import org.bouncycastle.asn1.ess.ESSCertIDv2;
import org.bouncycastle.asn1.ess.SigningCertificateV2;
import org.bouncycastle.asn1.ocsp.BasicOCSPResponse;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.tsp.MessageImprint;
import org.bouncycastle.asn1.tsp.TSTInfo;
import org.bouncycastle.asn1.x509.CertificateList;

/** CMS, from Bouncy Castle's ASN.1 types, since its CMS generator refuses DSTU. Sets stay in the order given. */
final class Documents implements PKCSObjectIdentifiers {
    private Documents() { }

    static byte[] signature(Order order) throws IOException {
        return signed(order, data, order.file("content"));
    }

    static byte[] timeStamp(Order order) throws IOException {
        Hash hash = order.identity("signer").key().hash();
        var withFraction = new SimpleDateFormat("yyyyMMddHHmmss'.25Z'");
        withFraction.setTimeZone(TimeZone.getTimeZone("UTC"));
        var info = new TSTInfo(
            new ASN1ObjectIdentifier("1.2.804.2.1.1.1.2.3.1"),
            new MessageImprint(hash.algorithm(), hash.of(order.file("content"))),
            new ASN1Integer(System.nanoTime()),
            new ASN1GeneralizedTime(withFraction.format(order.time("made", 0))),
            null, null, null, null, null);
        return signed(order, id_ct_TSTInfo, info.getEncoded());
    }

    /** Adds what is not signed, as anyone can, to a signature of any maker. */
    static byte[] extend(Order order) throws IOException {
        var body = SignedData.getInstance(ContentInfo.getInstance(order.file("signature")).getContent());
        var unsigned = new ArrayList<ASN1Encodable>();
        var replies = order.files("reply").stream().map(BasicOCSPResponse::getInstance);
        var crls = order.files("crl").stream().map(CertificateList::getInstance).toArray(CertificateList[]::new);
        var statuses =
            new RevocationValues(crls.length == 0 ? null : crls, replies.toArray(BasicOCSPResponse[]::new), null);
        unsigned.add(attribute(id_aa_ets_revocationValues, statuses));
        unsigned.add(attribute(id_aa_ets_certValues, new DLSequence(parsed(order.files("certificate")))));
        for (ASN1Encodable token : parsed(order.files("signature_time_stamp"))) {
            unsigned.add(attribute(id_aa_signatureTimeStampToken, token));
        }
        var signer = new ArrayList<>(List.of(ASN1Sequence.getInstance(body.getSignerInfos().getObjectAt(0)).toArray()));
        signer.add(new DLTaggedObject(false, 1, set(unsigned)));

        var responses = new ArrayList<ASN1Encodable>(List.of(parsed(order.files("crl_in_body"))));
        for (ASN1Encodable response : parsed(order.files("response"))) {
            var other = new OtherRevocationInfoFormat(CMSObjectIdentifiers.id_ri_ocsp_response, response);
            responses.add(new DLTaggedObject(false, 1, other));
        }
        return message(body.getEncapContentInfo(), body.getCertificates(), set(responses), List.of(sequence(signer)));
    }

    private static byte[] signed(Order order, ASN1ObjectIdentifier kind, byte[] content) throws IOException {
        var signers = new ArrayList<ASN1Encodable>();
        for (byte[] signer : order.files("signer")) {
            signers.add(signerInfo(order, Identity.of(signer), kind, content));
        }
        var certificates = new DLSet(parsed(order.files("certificate")));
        return message(new ContentInfo(kind, new DEROctetString(content)), certificates, null, signers);
    }

    private static ASN1Encodable signerInfo(Order order, Identity signer, ASN1ObjectIdentifier kind, byte[] content)
            throws IOException {
        Hash hash = signer.key().hash();
        var own = new ESSCertIDv2(hash.algorithm(), hash.of(signer.certificate().getEncoded()));
        var attributes = new ArrayList<ASN1Encodable>(List.of(
            attribute(pkcs_9_at_contentType, kind),
            attribute(pkcs_9_at_messageDigest, new DEROctetString(hash.of(content))),
            attribute(id_aa_signingCertificateV2, new SigningCertificateV2(own))));
        for (ASN1Encodable token : parsed(order.files("time_stamp"))) {
            attributes.add(attribute(id_aa_ets_contentTimestamp, token));
        }
        if (order.has("second_digest")) {
            attributes.add(attribute(pkcs_9_at_messageDigest, new DEROctetString(hash.of(new byte[0]))));
        }
        if (order.has("unsorted")) {
            Collections.reverse(attributes);
        }
        Key key = order.has("key_of") ? order.identity("key_of").key() : signer.key();
        return sequence(List.of(
            new ASN1Integer(1),
            new IssuerAndSerialNumber(signer.certificate().toASN1Structure()),
            hash.algorithm(),
            new DLTaggedObject(false, 0, set(attributes)),
            key.algorithm(),
            new DEROctetString(key.sign(set(attributes).getEncoded(ASN1Encoding.DL)))));
    }

    private static byte[] message(ContentInfo content, ASN1Set certificates, ASN1Set statuses,
            List<ASN1Encodable> signers) throws IOException {
        var body = new SignedData(new DERSet(Hash.GOST.algorithm()), content, certificates, statuses, set(signers));
        return new ContentInfo(signedData, body).getEncoded(ASN1Encoding.DL);
    }

    private static ASN1Encodable attribute(ASN1ObjectIdentifier kind, ASN1Encodable value) {
        return new Attribute(kind, new DLSet(value));
    }

    private static ASN1Encodable[] parsed(List<byte[]> files) throws IOException {
        var each = new ArrayList<ASN1Encodable>();
        for (byte[] file : files) {
            each.add(ASN1Primitive.fromByteArray(file));
        }
        return each.toArray(ASN1Encodable[]::new);
    }

    private static DLSet set(List<ASN1Encodable> members) {
        return new DLSet(members.toArray(ASN1Encodable[]::new));
    }

    private static ASN1Encodable sequence(List<ASN1Encodable> members) {
        return new DLSequence(members.toArray(ASN1Encodable[]::new));
    }
}
