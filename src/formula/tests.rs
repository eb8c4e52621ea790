use super::*;

fn value(source: &str) -> f64 {
    Formula::parse(source).unwrap().eval(DVec2::new(2.0, 3.0), 0.5, 0.01)
}

fn complaint(source: &str) -> String {
    Formula::parse(source).unwrap_err().to_string()
}

#[test]
fn precedence_is_that_of_mathematics() {
    let cases = [
        ("-y^2", -9.0),
        ("x^y^2", 512.0),
        ("x**-1", 0.5),
        ("y-x-1", 0.0),
        ("–y − x—1e–1*10", -6.0),
        ("12/x/y", 2.0),
        ("1 + x * -y", -5.0),
        ("(x+1)*2+3", 9.0),
        ("1e-2/nu + .5/t", 2.0),
        ("max(x, min(y, 1)) + step(-x) + sign(0)", 2.0),
        ("4*atan2(x, x)/PI", 1.0),
        ("x-(x-(x-(x-(x-(x-(x-(x-(x-(x-y)))))))))", 3.0),
    ];
    for (source, expected) in cases {
        assert_eq!(value(source), expected, "{source}");
    }
    assert!((value("erf(t)") - 0.520_499_877_813_046_5).abs() < 1e-15);
    assert!(value("max(sqrt(-x), 0)").is_nan());
}

#[test]
fn definitions_carry_their_variables() {
    let mut names = Definitions::default();
    names.define("decay", Formula::parse("2*nu*t").unwrap()).unwrap();
    let formula = names.parse("1/decay").unwrap();
    assert!(formula.uses_time() && formula.uses_nu());
    assert_eq!(formula.eval(DVec2::ZERO, 1.0, 0.25), 2.0);
    assert!(names.define("sin", Formula::constant(1.0)).is_err());
}

#[test]
fn mistakes_are_named_with_their_place() {
    assert!(complaint("2*sinn(x)").contains("character 3: unknown name `sinn`; did you mean"));
    assert!(complaint("4y").contains("products with `*`"));
    assert!(complaint("0,5").contains("decimals with a point"));
    assert!(complaint("atan2(x)").contains("atan2(a, b)"));
    assert!(complaint("").contains("found the end"));
}

#[test]
fn limits_are_exact() {
    let nested = |levels: usize| format!("{}x{}", "x+x*(".repeat(levels), ")".repeat(levels));
    assert!(value(&nested(64)).is_finite());
    assert!(complaint(&nested(65)).contains("64 levels"));
    assert_eq!(value(&format!("{}+x", "x+".repeat(2047))), 4096.0);
    assert!(complaint(&format!("{}x", "x+".repeat(2048))).contains("4096 characters"));

    let mut names = Definitions::default();
    names.define("a", Formula::parse("x").unwrap()).unwrap();
    let refusal = (0..40).find_map(|_| match names.parse("a+a") {
        Ok(doubled) => names.define("a", doubled).err(),
        Err(fault) => Some(fault.message),
    });
    assert!(refusal.unwrap().contains("operations"));
}

#[test]
fn bounds_hold_every_value_and_shrink_with_the_interval() {
    let of_one =
        super::functions::ONE_ARGUMENT.iter().map(|(name, _)| format!("{name}(1.3*t - 0.2)"));
    let of_two = super::functions::TWO_ARGUMENTS.iter().flat_map(|(name, _)| {
        [format!("{name}(t, 2)"), format!("{name}(t, 1 - t)"), format!("{name}(0.7, t)")]
    });
    let others =
        ["t^2", "t^3", "t^-1", "1/t", "-t*(1 - t)", "exp(-((t - 1)/0.01)^2)"].map(String::from);
    let mut random = fastrand::Rng::with_seed(5);
    for text in of_one.chain(of_two).chain(others) {
        let formula = Formula::parse(&text).unwrap();
        let bounds =
            |low, high| formula.bounds([DVec2::ZERO; 2], super::Interval { low, high }, 0.0);
        for _ in 0..200 {
            let (low, width) = (8.0 * random.f64() - 4.0, 4.0 * random.f64().powi(3));
            let (all, value) = (
                bounds(low, low + width),
                formula.eval(DVec2::ZERO, low + width * random.f64(), 0.0),
            );
            let slack = 1e-12 * value.abs();
            assert!(
                !value.is_finite() || all.low - slack <= value && value <= all.high + slack,
                "{text} from {low}: {value} {all:?}"
            );
        }
        assert!(bounds(0.63, 0.63 + 1e-9).width() < 1e-7, "{text}");
    }
}
