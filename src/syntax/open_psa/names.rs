//! Containers and roles: which definition a reference finds.

use std::ops::{Deref, DerefMut};

use rustc_hash::FxHashMap;

use super::xml::Element;
use super::{Parsed, required};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::Spanned;
use crate::syntax::text::quote;
use crate::syntax::tree::Name;

/// Every private name holds a copy of its container's path.
const LONGEST_PATH: usize = 1_000;

/// A fault tree, a component, or the model itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Scope(usize);

/// Where a definition stands, and the role that it has there.
#[derive(Clone, Copy)]
pub struct Place {
    pub scope: Scope,
    is_private: bool,
}

impl Place {
    pub const ROOT: Self = Self { scope: Scope(0), is_private: false };

    /// An element that states no role has that of its container.
    pub fn with_role(self, element: &Element) -> Parsed<Self> {
        match element.attribute("role") {
            None => Ok(self),
            Some(Spanned { value: "public", .. }) => Ok(Self { is_private: false, ..self }),
            Some(Spanned { value: "private", .. }) if self.scope != Self::ROOT.scope => {
                Ok(Self { is_private: true, ..self })
            }
            Some(role @ Spanned { value: "private", .. }) => {
                Err(role.error("needs a fault tree or a component to be private to").hint("remove `role`"))
            }
            Some(role) => Err(role.error("is no role").hint("use `public` or `private`")),
        }
    }
}

pub struct Scopes<'a> {
    /// By scope: the names that lead to it, each with a dot after it.
    paths: Vec<String>,
    inner: FxHashMap<(Scope, &'a str), Scope>,
}

impl<'a> Scopes<'a> {
    pub fn new() -> Self {
        Self { paths: vec![String::new()], inner: FxHashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.inner.len()
    }

    /// The place within `container`, which stands at `outer`.
    pub fn enter(&mut self, container: &'a Element<'a>, outer: Place) -> Parsed<Place> {
        let name = container.attribute("name").map_or("", |name| name.value);
        if container.tag == "define-component" {
            required(container, "name")?;
        }
        let path = format!("{}{name}.", self.paths[outer.scope.0]);
        if path.len() > LONGEST_PATH {
            let message = format!("the path of {} is over the limit of 1,000 bytes", quote(name));
            return Err(Diagnostic::error(message).at(container.span));
        }
        let scope = *self.inner.entry((outer.scope, name)).or_insert_with(|| {
            self.paths.push(path);
            Scope(self.paths.len() - 1)
        });
        Place { scope, ..outer }.with_role(container)
    }

    /// The container that `path` leads to from `start`, and the name within it.
    fn follow<'p>(&self, start: Scope, path: &'p str) -> Option<(Scope, &'p str)> {
        let Some((containers, name)) = path.rsplit_once('.') else { return Some((start, path)) };
        let step = |scope, container| self.inner.get(&(scope, container)).copied();
        Some((containers.split('.').try_fold(start, step)?, name))
    }
}

pub struct Definition<'a> {
    /// As the whole model knows it: a private one goes by its full path.
    pub name: Name,
    /// `gate`, `basic-event`, `house-event` or `parameter`.
    pub kind: &'a str,
    pub element: &'a Element<'a>,
    pub scope: Scope,
    pub is_argument: bool,
}

/// The events or the parameters, in the order of the text.
#[derive(Default)]
pub struct Namespace<'a> {
    definitions: Vec<Definition<'a>>,
    public: FxHashMap<&'a str, usize>,
    local: FxHashMap<(Scope, &'a str), usize>,
    /// By its own name: the first private definition.
    private: FxHashMap<&'a str, usize>,
}

impl<'a> Namespace<'a> {
    /// Returns the index of the new definition, or the place of one that has taken its name.
    pub fn insert(
        &mut self,
        own: Spanned<&'a str>,
        kind: &'a str,
        element: &'a Element<'a>,
        Place { scope, is_private }: Place,
        scopes: &Scopes,
    ) -> Result<usize, Span> {
        let rival = self.public.get(own.value).filter(|_| !is_private);
        if let Some(&earlier) = rival.or(self.local.get(&(scope, own.value))) {
            return Err(self[earlier].name.span);
        }
        let index = self.len();
        self.local.insert((scope, own.value), index);
        if is_private { &mut self.private } else { &mut self.public }.entry(own.value).or_insert(index);
        let path = if is_private { &scopes.paths[scope.0] } else { "" };
        let name = own.map(|own| [path, own].concat());
        self.definitions.push(Definition { name, kind, element, scope, is_argument: false });
        Ok(index)
    }

    /// What `reference` can mean in `scope`, the nearest first. Containers in between are not searched.
    pub fn find(&self, reference: &str, scope: Scope, scopes: &Scopes) -> impl Iterator<Item = usize> {
        let from = move |start| self.local.get(&scopes.follow(start, reference)?).copied();
        (0..3).filter_map(move |attempt| match attempt {
            0 => from(scope),
            1 => self.public.get(reference).copied(),
            _ => from(Place::ROOT.scope),
        })
    }

    /// The name of a reference that finds nothing, or an error if a role is the cause.
    pub fn undefined(&self, reference: &str, span: Span) -> Parsed<Name> {
        let name = Spanned { value: reference.to_owned(), span };
        match self.private.get(reference) {
            Some(&index) => {
                let hint = format!("refer to it as {}", quote(&self[index].name.value));
                Err(name.error("is private to another container").hint(hint))
            }
            None => Ok(name),
        }
    }
}

impl<'a> Deref for Namespace<'a> {
    type Target = [Definition<'a>];

    fn deref(&self) -> &Self::Target {
        &self.definitions
    }
}

impl DerefMut for Namespace<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.definitions
    }
}
