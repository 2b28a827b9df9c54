import { currencyDigits } from './currencies.js';

/** Each entry has signs, and then the currencies that use them. */
const table = `
  $ ＄ = ARS AUD BBD BMD BND BRL BSD BZD CAD CLP COP CUC CUP CVE DOP FJD GYD HKD JMD KYD LRD MOP MXN NAD NIO NZD SBD SGD SRD
    TOP TTD TWD USD UYU WST XCD ZWG ZWL;
  US$ $US U$S = USD; A$ AU$ = AUD; C$ = CAD NIO; CA$ $CA = CAD; HK$ = HKD; MX$ = MXN; NT$ = TWD; NZ$ = NZD; R$ = BRL; S$ = SGD;
  € Euro = EUR; £ = EGP FKP GBP GIP LBP SDG SHP SSP SYP; E£ = EGP; ¥ ￥ = CNY JPY; 円 JP¥ = JPY; 元 = CNY TWD; CN¥ RMB = CNY;
  kr kr. = DKK ISK NOK SEK; Fr Fr. = BIF CDF CHF DJF GNF KMF RWF XAF XOF XPF; SFr SFr. = CHF; CFA FCFA = XAF XOF;
  ₹ = INR; Rs Rs. ₨ = INR LKR MUR NPR PKR SCR; ₩ ￦ = KPW KRW; 원 = KRW; ₽ руб руб. = RUB; ₴ грн = UAH; ₺ TL = TRY; ₪ = ILS;
  zł = PLN; Kč = CZK; Ft = HUF; lei = MDL RON; лв лв. = BGN; R = ZAR; Rp Rp. = IDR; RM = MYR; S/ S/. = PEN; KSh = KES;
  ₫ đ = VND; ฿ = THB; ₱ = PHP; ₦ = NGN; ₵ GH₵ = GHS; ₡ = CRC; ₲ = PYG; ₸ = KZT; ₾ = GEL; ₼ = AZN; ֏ = AMD; ৳ = BDT; KD = KWD`;

const currenciesBySign = new Map(
  table.split(';').flatMap((entry) => {
    const [signs = [], codes = []] = entry.split('=').map((words) => words.toUpperCase().trim().split(/\s+/));
    return signs.map((sign) => [sign, codes] as const);
  }),
);

/** The currencies that a sign such as `kr`, or an ISO code, may stand for. */
export function currenciesOf(sign: string): readonly string[] {
  const upper = sign.toUpperCase();
  return currencyDigits(upper) === undefined ? (currenciesBySign.get(upper) ?? []) : [upper];
}

export const isCurrencySign = (sign: string): boolean => currenciesOf(sign).length > 0;
