//! Weights, which are exact.

use std::fmt;
use std::str::FromStr;

/// The least number of 38 digits. Below it, one more digit cannot overflow a `u128`.
const TOO_MANY_UNITS: u128 = 10_u128.pow(37);

/// An exact number that is not negative, such as a weighted core of a file with decimal weights.
///
/// ```
/// use differential_kcore::Decimal;
///
/// assert_eq!(Decimal::new(2500, 3).to_string(), "2.5");
/// assert_eq!("2.51".parse::<Decimal>()?.to_units(1), 26);
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Decimal {
    units: u128,
    /// The fewest that it can be written with, so that equal numbers have equal fields.
    places: u32,
}

impl Decimal {
    /// The number `units / 10^places`.
    pub fn new(units: u64, places: u32) -> Self {
        Self::shortest(units.into(), places)
    }

    /// This number times `10^places`, rounded up, or `u64::MAX` if that is less.
    pub fn to_units(self, places: u32) -> u64 {
        self.scaled(places, u128::div_ceil).unwrap_or(u64::MAX)
    }

    /// This number times `10^places`, rounded to the nearest and a half up, if that fits.
    #[allow(dead_code, reason = "only the reader rounds")]
    pub(crate) fn rounded(self, places: u32) -> Option<u64> {
        self.scaled(places, |units, divisor| {
            let rounds_up = units % divisor >= divisor.div_ceil(2);
            if rounds_up { units / divisor + 1 } else { units / divisor }
        })
    }

    /// The fewest decimal places that it can be written with.
    pub fn places(self) -> u32 {
        self.places
    }

    /// This number times `10^places`, where `divide` rounds away any further places.
    fn scaled(self, places: u32, divide: fn(u128, u128) -> u128) -> Option<u64> {
        let units = match places.checked_sub(self.places) {
            Some(more) => self.units.saturating_mul(10_u128.saturating_pow(more)),
            None => divide(self.units, 10_u128.saturating_pow(self.places - places)),
        };
        units.try_into().ok()
    }

    fn shortest(mut units: u128, places: u32) -> Self {
        let mut places = if units == 0 { 0 } else { places };
        while places > 0 && units.is_multiple_of(10) {
            units /= 10;
            places -= 1;
        }
        Self { units, places }
    }

    /// Reads `12`, `0.25` or `1e-3` with `point` for the decimal mark, if it has at most 37 digits.
    pub(crate) fn parse(text: &str, point: char) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let fraction = fraction.trim_end_matches('0');
        let mut units: u128 = 0;
        for digit in whole.chars().chain(fraction.chars()) {
            units = units * 10 + u128::from(digit.to_digit(10)?);
            if units >= TOO_MANY_UNITS {
                return None;
            }
        }
        let exponent = i64::from(exponent.parse::<i16>().ok()?);
        let places = i64::try_from(fraction.len()).ok()? - exponent;
        match u32::try_from(places) {
            Ok(places) => Some(Self::shortest(units, places)),
            Err(_) => {
                // An exponent beyond the last digit appends zeros.
                let zeros = u32::try_from(places.unsigned_abs()).ok()?;
                let units = units.checked_mul(10_u128.checked_pow(zeros)?)?;
                Some(Self { units, places: 0 })
            }
        }
    }
}

impl FromStr for Decimal {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::parse(text.strip_prefix('+').unwrap_or(text), '.')
            .ok_or_else(|| "expected a number that is not negative, such as 5 or 2.5".to_owned())
    }
}

/// The float that is nearest.
impl From<Decimal> for f64 {
    fn from(decimal: Decimal) -> Self {
        match decimal {
            Decimal { units, places: 0 } => units as f64,
            // Both are exact as floats, so their quotient is rounded only once.
            Decimal { units, places: ..=22 } if units < 1 << f64::MANTISSA_DIGITS => {
                units as f64 / 10_u128.pow(decimal.places) as f64
            }
            _ => decimal.to_string().parse().expect("a decimal is a float's text too"),
        }
    }
}

/// The shortest decimal that is exactly this number.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.places == 0 {
            return self.units.fmt(f);
        }
        let mut text = self.units.to_string();
        let places = self.places as usize;
        // There is always a digit before the point.
        let leading_zeros = (places + 1).saturating_sub(text.len());
        text.insert_str(0, &"0".repeat(leading_zeros));
        text.insert(text.len() - places, '.');
        f.pad(&text)
    }
}
